package gatewaynode_test

import (
	"fmt"
	"net"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/gateway"
	"github.com/roadside-xroad/roadside/internal/gateway/publish"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/internal/node/gatewaynode"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

const (
	remembering = "remember_answers: 24h"
	keyA        = "Idempotency-Key: a"
	keyB        = "Idempotency-Key: b"
)

func TestARepeatGetsTheFirstAnswer(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		backend := newBackend(t)
		backend.answerWith(func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Disposition", "inline; filename=j\xe4nes")
			w.Header().Set("Set-Cookie", "session=1")
			w.WriteHeader(http.StatusInternalServerError)
			fmt.Fprint(w, "\x00\xff")
		})
		database := newDatabase(t)
		sections := publishing(t, "pets.yaml", backend.URL, remembering)
		s := start(t, database, sections)
		first := s.call("POST /pets", rex, asJSON, keyA).answered(http.StatusInternalServerError)
		s.stop()

		backend.answerWith(nil)
		s = start(t, database, sections)
		repeat := s.call("POST /pets", rex, asJSON, keyA).answered(http.StatusInternalServerError)
		first.header.Set(publish.HeaderReplayed, "true")
		require.Equal(t, first, repeat)

		const another = "used for another request"
		s.call("POST /pets", `{"name":"Max"}`, asJSON, keyA).failed(http.StatusConflict, gateway.NotMade, another)
		s.call("POST /pets?x", rex, asJSON, keyA).failed(http.StatusConflict, gateway.NotMade, another)
		s.call("DELETE /pets/7", "", keyA).failed(http.StatusConflict, gateway.NotMade, another)
		s.call("POST /pets", rex, asJSON, keyA, "X-Road-Represented-Party: COM/9").
			failed(http.StatusConflict, gateway.NotMade, another)
		s.call("POST /pets", rex, asJSON, keyA, keyB).failed(http.StatusBadRequest, gateway.NotMade, "one key")
		s.call("POST /pets", `{}`, asJSON, keyB).failed(http.StatusBadRequest, gateway.NotMade, "missing")
		require.Len(t, backend.received(), 1)

		require.Equal(t, "call 2", s.call("POST /pets", rex, asJSON, keyA, "X-Road-Client: "+clinic).body)
		require.Equal(t, "call 3", s.call("POST /pets", rex, asJSON).body)
		require.Equal(t, "call 4", s.call("GET /pets", "", keyA).body)
		const image = "Content-Type: image/png"
		require.Equal(t, "call 5", s.call("PUT /photos/rex", "streamed", image, keyB).body)
		require.Equal(t, "call 5", s.call("PUT /photos/rex", "streamed", image, keyB).body)
		s.call("PUT /photos/rex", "streamer", image, keyB).failed(http.StatusConflict, gateway.NotMade, another)

		purged, err := gatewaynode.Overseer(s.Node).Purge(t.Context())
		require.NoError(t, err)
		require.EqualValues(t, 3, purged)
		s.call("POST /pets", rex, asJSON, keyA).failed(http.StatusConflict, gateway.Made, "answered with 500")
		require.Len(t, backend.received(), 5)
	})
}

func TestRepeatsOnTwoNodesWaitForTheFirstCallAlthoughItsCallerHasGone(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		backend := newBackend(t)
		release := make(chan struct{})
		backend.answerWith(func(w http.ResponseWriter, _ *http.Request) {
			<-release
			fmt.Fprint(w, "once")
		})
		database := newDatabase(t)
		sections := "takeover_after: 1m\n" + publishing(t, "pets.yaml", backend.URL, remembering)
		nodes := []*site{start(t, database, sections), start(t, database, sections)}
		post := func(s *site, key string) net.Conn {
			return begin(t, s.URL(node.XRoadListener), "POST /pets/v1/pets", rex, asJSON, key, "X-Road-Client: "+portal)
		}
		impatient := post(nodes[0], keyA)
		testenv.WaitFor(t, "the first call", func() bool { return len(backend.received()) == 1 })
		require.NoError(t, impatient.Close())

		var repeats []net.Conn
		for i := range 10 {
			repeats = append(repeats, post(nodes[i%2], keyA), post(nodes[i%2], keyB))
		}
		testenv.WaitFor(t, "the other key's call", func() bool { return len(backend.received()) == 2 })
		close(release)
		for _, conn := range repeats {
			require.Equal(t, "once", readReply(t, conn).answered(http.StatusOK).body)
		}
		require.Len(t, backend.received(), 2)
		require.Empty(t, nodes[0].concerns())
	})
}

func TestACallOfUnknownOutcomeIsNotMadeAgainUntilItIsSettled(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		backend := newBackend(t)
		backend.answerWith(hangUp)
		s := start(t, newDatabase(t), publishing(t, "pets.yaml", backend.URL, remembering))
		for _, key := range []string{keyA, keyB} {
			s.call("DELETE /pets/7", "", key).failed(http.StatusBadGateway, gateway.Unknown, "is unknown")
		}
		backend.answerWith(nil)
		s.call("DELETE /pets/7", "", keyA).
			failed(http.StatusConflict, gateway.Unknown, "not made again; ask the provider about call 1")
		found := s.awaitConcern("gateway_outcome_unknown")
		require.Equal(t, "The outcome of 2 calls to /pets/v1 is unknown", found.Summary)

		overseer := gatewaynode.Overseer(s.Node)
		require.NoError(t, overseer.Settle(t.Context(), 1, gateway.Made))
		require.NoError(t, overseer.Settle(t.Context(), 2, gateway.NotMade))
		require.ErrorContains(t, overseer.Settle(t.Context(), 1, gateway.NotMade), "no call of unknown outcome")
		s.call("DELETE /pets/7", "", keyA).failed(http.StatusConflict, gateway.Made, "its answer was lost")
		require.Equal(t, "call 3", s.call("DELETE /pets/7", "", keyB).body)
		s.awaitNoConcern()
	})
}

func TestAKeyIsFreeIfTheBackEndWasNotReachedOrItsAnswerHasExpired(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		database := newDatabase(t)
		away := start(t, database, publishing(t, "pets.yaml", "http://"+testenv.FreeAddress(t), remembering))
		away.call("POST /feedings", "", keyA).failed(http.StatusBadGateway, gateway.NotMade, "nothing was done")

		s := start(t, database, publishing(t, "pets.yaml", newBackend(t).URL, "remember_answers: 1ms"))
		require.Equal(t, "call 1", s.call("POST /feedings", "", keyA).body)
		testenv.WaitFor(t, "a second call", func() bool { return s.call("POST /feedings", "", keyA).body == "call 2" })
		testenv.WaitFor(t, "the answer's deletion", func() bool {
			_, err := s.DB.Gateway().DeleteExpired(t.Context())
			require.NoError(t, err)
			left, err := s.DB.Gateway().Purge(t.Context())
			return err == nil && left == 0
		})
	})
}

func TestAnAnswerTooLargeToKeepStillCountsAsMade(t *testing.T) {
	t.Parallel()
	backend := newBackend(t)
	backend.answerWith(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, strings.Repeat("x", 11<<20)) })
	s := publishOnSQLite(t, backend, remembering)
	require.Len(t, s.call("POST /feedings", "", keyA).answered(http.StatusOK).body, 11<<20)
	s.call("POST /feedings", "", keyA).failed(http.StatusConflict, gateway.Made, "not kept")
	require.Len(t, backend.received(), 1)
}

func TestWithoutItsDatabaseTheGatewayMakesOnlyTheCallsThatNeedNone(t *testing.T) {
	t.Parallel()
	postgres := testenv.OwnPostgres(t)
	backend := newBackend(t)
	s := start(t, postgres.URL("postgres"), publishing(t, "pets.yaml", backend.URL, remembering))
	postgres.Stop()
	answer := s.call("POST /feedings", "", keyA)
	answer.failed(http.StatusServiceUnavailable, gateway.Unknown, "repeat the call later")
	require.NotEmpty(t, answer.header.Get("Retry-After"))
	require.Equal(t, "call 1", s.call("POST /feedings", "").body)
}

func TestAnAnswerThatComesWhileTheDatabaseIsAwayIsRecordedLater(t *testing.T) {
	t.Parallel()
	postgres := testenv.OwnPostgres(t)
	backend := newBackend(t)
	arrived := make(chan struct{})
	release := make(chan struct{})
	backend.answerWith(func(w http.ResponseWriter, _ *http.Request) {
		close(arrived)
		<-release
		fmt.Fprint(w, "once")
	})
	s := start(t, postgres.URL("postgres"), publishing(t, "pets.yaml", backend.URL, remembering))
	first := begin(t, s.URL(node.XRoadListener), "POST /pets/v1/feedings", "", keyA, "X-Road-Client: "+portal)
	<-arrived
	postgres.Stop()
	close(release)
	require.Equal(t, "once", readReply(t, first).body)
	require.NoError(t, postgres.Start())
	testenv.WaitFor(t, "the replay", func() bool { return s.call("POST /feedings", "", keyA).body == "once" })
}
