package messaging_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	gen "github.com/roadside-xroad/roadside/gen/messaging"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/server/messaging"
)

const propertiesHeader = "Roadside-Properties"

func (s site) propertiesOf(id string) []gen.Property {
	s.t.Helper()
	return apitest.Decode[gen.MessageDetail](s.Get("/messages/" + id).Expect(200)).Properties
}

func TestOwnPropertiesAreSentResentAndMended(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		n := newNetwork(t)
		s := n.start(portal, newDatabase(t))
		document := letter(portal, clinic)
		const properties = "X-SystemIdentifier=Pr%C3%B8ve+7%26;&X-Batch=a=b"
		posted := s.With(propertiesHeader, properties).Post("/messages", document)
		id := apitest.Decode[gen.Message](posted.Expect(202)).ID
		takeAndRefuse := func() {
			e := n.take(clinicQueues.Async)
			require.Equal(t, "Prøve 7&;", e.Get("X-SystemIdentifier"))
			require.Equal(t, "a=b", e.Get("X-Batch"))
			n.deliver(portalQueues.Error, refusal(clinic, e.MessageID, amqpprofile.InvalidCMS))
		}
		takeAndRefuse()
		s.With(propertiesHeader, "X-Batch=other").Post("/messages", document).Expect(200)
		s.Post("/messages/"+id+"/resend", "").Expect(202)
		takeAndRefuse()
		require.Len(t, s.propertiesOf(id), 2)

		s.send(mend(document))
		require.Empty(t, n.take(clinicQueues.Async).Get("X-Batch"))
		require.Empty(t, s.propertiesOf(id))
	})
}

func TestASendersPropertiesAreShownUntilThePurge(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		n := newNetwork(t)
		s := n.start(clinic, newDatabase(t))
		e := n.letterEnvelope(portal, clinic)
		e.Add("ACTION", "the profile's")
		e.Add("X-Odd\x00", "a\x00b")
		for i := range 70 {
			e.Add(amqpprofile.PropertyName(fmt.Sprint("X-Long", i)), strings.Repeat("x", 2000))
		}
		n.deliver(clinicQueues.Async, e)
		id := s.inbox()[0].ID
		shown := s.propertiesOf(id)
		require.Len(t, shown, 64)
		require.Equal(t, gen.Property{Name: "X-Odd ", Value: "a b"}, shown[0])
		require.Len(t, shown[1].Value, 1000)
		require.Empty(t, n.take(portalQueues.Async).Get("X-Long0"), "the receipt has none of them")

		s.shows("/messages/"+id, "receipt-sent")
		s.Post("/inbox/confirm", selecting(id)).Expect(204)
		s.awaitPurged(`{"olderThanDays":0}`, 1)
		require.Empty(t, s.propertiesOf(id))
	})
}

func TestACallHasPropertiesToo(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	requests := make(chan string, 1)
	called := n.start(clinic, testenv.SQLite(t), func(c *messaging.Config) {
		c.Own[0].Answer = func(_ context.Context, request amqpprofile.Message, _ []byte) ([]byte, error) {
			requests <- request.ID
			return []byte(letter(clinic, portal)), nil
		}
	})
	caller := n.start(portal, testenv.SQLite(t))
	caller.With(propertiesHeader, "X-Batch=42").Post("/calls", letter(portal, clinic)).Expect(200)
	require.Equal(t, []gen.Property{{Name: "X-Batch", Value: "42"}}, called.propertiesOf(<-requests))
}

func TestPropertiesThatAreNotTheApplicationsAreRefused(t *testing.T) {
	t.Parallel()
	s := newNetwork(t).start(portal, testenv.SQLite(t))
	for header, want := range map[string]string{
		"toHerId=900003":                   "belongs to the profile",
		"A=1&ERRORCONDITION=x":             "belongs to the profile",
		"CC=900003_async":                  "is the broker's",
		"x-death=1":                        "is the broker's",
		"X-Batch=1&X-BATCH=2":              "is given twice",
		"A=1&B C=2":                        "property number 2 needs a name",
		"A=":                               "needs a value",
		"A=%0A":                            "needs a value",
		"A=%F8":                            "needs a value",
		"A=" + strings.Repeat("x", 1001):   "needs a value",
		"A=100%":                           "URL-encoded",
		"A":                                "NAME=VALUE",
		strings.Repeat("A=1&", 32) + "A=1": "the limit is 32",
	} {
		for _, path := range []string{"/messages", "/calls"} {
			s.With(propertiesHeader, header).Post(path, letter(portal, clinic)).Expect(400, want)
		}
	}
	s.Get("/messages").Expect(200, `"messages":[]`)
}
