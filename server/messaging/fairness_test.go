package messaging_test

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/client/broker"
	gen "github.com/roadside-xroad/roadside/gen/messaging"
	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/server/messaging"
)

// awaitConcern returns the first concern with a code, once there is one.
func (s site) awaitConcern(code concern.Code) (found concern.Concern) {
	s.t.Helper()
	s.poll("the concern "+string(code), func() bool {
		concerns, err := s.service.Concerns(s.t.Context())
		require.NoError(s.t, err)
		for _, found = range concerns {
			if found.Code == code {
				return true
			}
		}
		return false
	})
	return found
}

func TestAPeerThatCannotBeSentToHoldsUpNoOther(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		const letters = 200
		var attempts atomic.Int64
		var up atomic.Bool
		missing := hookedBroker{send: func(queue string) error {
			if queue != health.Queues(third).Async || up.Load() {
				return nil
			}
			attempts.Add(1)
			return broker.ErrNoQueue
		}}
		n := newNetwork(t)
		s := n.start(portal, newDatabase(t), missing.install)
		for range letters {
			s.send(letter(portal, third))
		}
		s.await(s.send(letter(portal, clinic)).ID, gen.StateSent)
		require.Less(t, attempts.Load(), int64(20), "the pause is the peer's, not each letter's")

		held := s.awaitConcern("peer_held_up")
		require.Equal(t, "Sending to 900003 is held up, with 200 messages waiting", held.Summary)
		require.Contains(t, held.Cause, "no such queue")
		up.Store(true)
		s.poll("all letters", func() bool { return n.broker.Length(health.Queues(third).Async) == letters })
	})
}

func TestALinkWithoutCreditHoldsUpNoOther(t *testing.T) {
	t.Parallel()
	credit, grant := context.WithCancel(t.Context())
	var waiting atomic.Bool
	stalled := hookedBroker{send: func(queue string) error {
		if queue == health.Queues(third).Async {
			waiting.Store(true)
			<-credit.Done()
		}
		return nil
	}}
	s := newNetwork(t).start(portal, testenv.SQLite(t), stalled.install, func(c *messaging.Config) {
		c.SendTimeout = time.Hour
	})
	stuck := s.send(letter(portal, third))
	testenv.WaitFor(t, "the send to stall", waiting.Load)
	s.await(s.send(letter(portal, clinic)).ID, gen.StateSent)
	s.await(stuck.ID, gen.StateQueued)
	grant()
	s.await(stuck.ID, gen.StateSent)
}

func TestAMessageThatIsTooLargeForTheBrokerEndsAtOnce(t *testing.T) {
	t.Parallel()
	tooLarge := hookedBroker{send: func(string) error { return broker.ErrTooLarge }}
	s := newNetwork(t).start(portal, testenv.SQLite(t), tooLarge.install)
	sent := s.send(letter(portal, clinic))
	require.Equal(t, "queued transport-error not-sent", historyOf(s.await(sent.ID, gen.StateTransportError)))
	s.shows("/messages/"+sent.ID, "larger than the broker allows")
}

func TestASenderThatCannotBeCheckedHoldsUpNoOther(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		const letters = 200
		n := newNetwork(t)
		standIn, fromRegistry := n.withRegistry()
		standIn.SetDown(true)
		for range letters {
			n.enqueue(clinicQueues.Async, n.letterEnvelope(portal, clinic))
		}
		n.enqueue(clinicQueues.Async, n.letterEnvelope(third, clinic))
		database := newDatabase(t)
		knowsThird := func(c *messaging.Config) { c.Peers = []amqpprofile.Party{n.party(third)} }
		s := n.start(clinic, database, fromRegistry, knowsThird)
		s.shows("/inbox", `"fromHerId":900003`)
		require.Len(t, s.inbox(), 1, "the other sender is not believed")
		held := s.awaitConcern("sender_held_up")
		require.Equal(t, "What comes from 900002 cannot be checked, with 200 messages waiting", held.Summary)
		require.Contains(t, held.Cause, "the registry")

		s.stop()
		standIn.SetDown(false)
		s = n.start(clinic, database, fromRegistry, knowsThird)
		s.poll("a receipt for each", func() bool { return n.broker.Length(portalQueues.Async) == letters })
		s.Get("/errors").Expect(200, `"errors":[]`)
		require.Zero(t, n.broker.Length(portalQueues.Error), "nor is it blamed")
	})
}

func TestAQueuedMessageCanBeWithdrawn(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		n := newNetwork(t)
		unclear := hookedBroker{send: func(queue string) error {
			if queue == health.Queues(third).Async {
				return errors.New("the connection is lost")
			}
			return nil
		}}
		s := n.start(portal, newDatabase(t), unclear.install)
		s.Post("/links/outbox/pause", "").Expect(204)
		document := letter(portal, clinic)
		id := s.send(document).ID
		for range 2 {
			s.Post("/messages/"+id+"/withdraw", "").Expect(200, `"state":"transport-error"`)
		}
		s.Get("/messages/"+id).Expect(200, "before it had left")
		s.Post("/links/outbox/resume", "").Expect(204)
		sent := s.await(s.send(mend(document)).ID, gen.StateSent)
		require.Equal(t, 1, n.broker.Length(clinicQueues.Async))
		s.Post("/messages/"+sent.Message.ID+"/withdraw", "").Expect(409, "the message is sent")

		document = letter(portal, third)
		path := "/messages/" + s.send(document).ID
		s.shows(path, "the connection is lost")
		s.poll("a moment between two attempts", func() bool { return s.Post(path+"/withdraw", "").Status == 200 })
		s.Get(path).Expect(200, "may have reached the peer")
		s.Post("/messages", mend(document)).Expect(409, "may reach the peer")
	})
}
