package formsnode_test

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	gen "github.com/roadside-xroad/roadside/gen/forms"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/server/forms"
)

func (s *site) order(client, key, ico string) apitest.Response {
	s.t.Helper()
	return s.xroad(client, "/forms/v1").With("Idempotency-Key", key).Post("/extracts", fmt.Sprintf(`{"ico":%q}`, ico))
}

// orderUntilFinished repeats an order, as a client does that is told to wait.
func (s *site) orderUntilFinished(client, key, ico string) (order gen.Extract) {
	s.t.Helper()
	testenv.WaitFor(s.t, "the answer", func() bool {
		response := s.order(client, key, ico)
		order = apitest.Decode[gen.Extract](response)
		return response.Status == http.StatusOK
	})
	return order
}

func TestThePublicExtractThroughXRoadIsSafeToRepeat(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		s := newOffice(t, newDatabase(t)).start(formsAlone(""))
		own := s.xroad(portal, "/forms/v1/extracts/")
		s.takeRegistersDown()
		waiting := apitest.Decode[gen.Extract](s.order(portal, "a", registers.ICO(1)).Expect(http.StatusAccepted))
		own.Get(waiting.ID + "/pdf").Expect(http.StatusConflict)
		s.bringRegistersUp()

		order := s.orderUntilFinished(portal, "a", registers.ICO(1))
		require.Equal(t, waiting.ID, order.ID)
		pdf := own.Get(order.ID + "/pdf").Expect(http.StatusOK).Body
		require.Contains(t, s.text([]byte(pdf)), registers.ICO(1))
		own.Get(order.ID+"/xml").Expect(http.StatusOK, "urn:roadside:extract:v1", registers.ICO(1))
		calls := s.registers.Answered()
		s.order(portal, "a", registers.ICO(1)).Expect(http.StatusOK, order.ID, `"answered"`)
		require.Equal(t, pdf, own.Get(order.ID+"/pdf").Body)
		require.Equal(t, calls, s.registers.Answered())

		s.order(portal, "a", registers.ICO(3)).Expect(http.StatusConflict, "Idempotency-Key")
		require.NotEqual(t, order.ID, s.orderUntilFinished(otherPortal, "a", registers.ICO(1)).ID)
		require.Equal(t, "ico_invalid", s.orderUntilFinished(portal, "b", "12345678").Refusal.Code)
		s.order("TEST/GOV/3/stranger", "a", registers.ICO(1)).Expect(http.StatusForbidden)
		s.xroad(portal, "/forms/v1").Post("/extracts", `{"ico":"1"}`).Expect(http.StatusBadRequest, "Idempotency-Key")
	})
}

func TestAClientGetsNobodyElsesAnswer(t *testing.T) {
	t.Parallel()
	s := startAlone(t, "")
	personal, _ := s.replyTo(s.isds.Deliver(robExtract()))
	for _, id := range []string{personal.ID, s.orderUntilFinished(otherPortal, "a", registers.ICO(1)).ID} {
		for _, part := range []string{"", "/pdf", "/xml"} {
			s.xroad(portal, "/forms/v1/extracts/").Get(id + part).Expect(http.StatusNotFound)
		}
	}
}

func TestAPurgedFormKeepsOnlyItsIDs(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		s := newOffice(t, newDatabase(t)).start(formsAlone(""))
		personal, _ := s.replyTo(s.isds.Deliver(robExtract()))
		order := s.orderUntilFinished(portal, "a", registers.ICO(1))
		purged, err := s.forms.Purge(t.Context(), time.Now().Add(time.Minute))
		require.NoError(t, err)
		require.Equal(t, 2, purged)

		submission, err := s.node.DB.Forms().Submission(t.Context(), personal.Form)
		require.NoError(t, err)
		require.Zero(t, submission)
		s.order(portal, "a", registers.ICO(3)).Expect(http.StatusConflict, order.ID, "is purged")
		s.xroad(portal, "/forms/v1/extracts/").Get(order.ID).Expect(http.StatusOK, `"purged":true`)
		s.xroad(portal, "/forms/v1/extracts/").Get(order.ID + "/pdf").Expect(http.StatusGone)
	})
}

func TestRetentionPurgesByItselfButNeverBeforeTheReplyIsOut(t *testing.T) {
	t.Parallel()
	s := startAlone(t, "retention: 1ms")
	id := s.isds.Deliver(robExtract())
	s.await(id, func(status forms.Status) bool { return status.Purged })
	_, reply := s.replyTo(id)
	require.Len(t, reply.Files, 2)
}
