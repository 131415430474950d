package messaging_test

import (
	"context"
	"errors"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/client/broker"
	gen "github.com/roadside-xroad/roadside/gen/messaging"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/internal/testenv/testdb"
	"github.com/roadside-xroad/roadside/server/messaging"
)

// noCalls fails, by the writer's unique key, if messaging_calls has a row.
func noCalls(t *testing.T, database string) error {
	t.Helper()
	return testenv.ExecSQL(t, database, "INSERT INTO messaging_writer (lock) SELECT 1 FROM messaging_calls")
}

func TestAReplyOrAnErrorReachesTheNodeThatWaits(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		n, database := newNetwork(t), newDatabase(t)
		caller := n.start(portal, database, hookedBroker{listen: func(string) error { return errors.New("the other node takes everything") }}.install)
		n.start(portal, database)
		call := func(answer func(request amqpprofile.Envelope)) apitest.Response {
			done := make(chan apitest.Response, 1)
			go func() {
				response, _ := caller.Try("POST", "/calls", letter(portal, clinic))
				done <- response
			}()
			answer(n.take(clinicQueues.Sync))
			return <-done
		}
		reply := func(request amqpprofile.Envelope, from amqpprofile.HERID, document string) {
			e := n.envelope(from, portal, document)
			e.CorrelationID = strings.ToUpper(request.CorrelationID)
			n.deliver(request.ReplyTo, e)
		}
		genuine := letter(clinic, portal)
		require.Equal(t, genuine, call(func(request amqpprofile.Envelope) {
			reply(request, third, letter(third, portal))
			reply(request, clinic, genuine)
			reply(request, clinic, letter(clinic, portal))
		}).Expect(200).Body)
		call(func(request amqpprofile.Envelope) {
			n.deliver(portalQueues.Error, refusal(clinic, request.MessageID, amqpprofile.UnsupportedMessage))
		}).Expect(502, "transport:unsupported-message")
		call(func(request amqpprofile.Envelope) { reply(request, clinic, "<Other/>") }).Expect(502, "its reply was refused")
		require.NoError(t, noCalls(t, database))
	})
}

func TestTheCallOfACrashedNodeLeavesNothingReadableAndExpires(t *testing.T) {
	t.Parallel()
	n, database, id := newNetwork(t), testenv.SQLite(t), uuid.NewString()
	stored, anyKey := testdb.Open(t, database).Messaging(), []byte(strings.Repeat("k", 32))
	require.NoError(t, stored.AddCall(t.Context(), id, clinic, anyKey, time.Hour))
	s, reply := n.start(portal, database), n.envelope(clinic, portal, letter(clinic, portal))
	reply.CorrelationID = id
	n.deliver(portalQueues.SyncReply, reply)
	result, found, err := stored.CallResult(t.Context(), id)
	require.True(t, found, err)
	require.NotRegexp(t, "document|MsgHead|Hemmelig", string(result))
	require.Error(t, noCalls(t, database))

	s.stop()
	require.NoError(t, testenv.ExecSQL(t, database, "UPDATE messaging_calls SET expires_at = 1"))
	n.start(portal, database)
	s.poll("the row to go", func() bool { return noCalls(t, database) == nil })
}

// freezer holds whoever calls freeze until thaw, and lets all pass after that.
type freezer struct {
	frozen       <-chan struct{}
	freeze, thaw func()
}

func newFreezer(t *testing.T) freezer {
	t.Helper()
	frozen, markFrozen := context.WithCancel(context.WithoutCancel(t.Context()))
	thawed, thaw := context.WithCancel(t.Context())
	return freezer{frozen.Done(), func() { markFrozen(); <-thawed.Done() }, thaw}
}

func endLeases(t *testing.T, database string) {
	t.Helper()
	require.NoError(t, testenv.ExecSQL(t, database, "UPDATE outbox SET leased_until = 1"))
}

func TestNodesThatWakeAfterOthersTookOverDoubleNothing(t *testing.T) {
	t.Parallel()
	n, senders, receivers := newNetwork(t), testenv.Postgres(t), testenv.Postgres(t)
	sending, receiving := newFreezer(t), newFreezer(t)
	sender := n.start(portal, senders, hookedBroker{send: func(string) error { sending.freeze(); return nil }}.install)
	sent := sender.send(letter(portal, clinic))
	<-sending.frozen
	endLeases(t, senders)
	n.start(portal, senders).await(sent.ID, gen.StateSent)

	var giveBack sync.Once // The broker takes its messages back from a reader that has fallen silent.
	receiver := n.start(clinic, receivers, hookedBroker{took: func(l broker.Listener) { giveBack.Do(l.Close); receiving.freeze() }}.install)
	<-receiving.frozen
	n.start(clinic, receivers)
	sender.await(sent.ID, gen.StateAcknowledged)
	id := receiver.inbox()[0].ID
	receiver.Post("/inbox/confirm", `{"messageIds":["`+id+`"]}`).Expect(204)

	sending.thaw()
	receiving.thaw()
	receiver.poll("both late copies", func() bool { return strings.Count(story(receiver.await(id, gen.StateTaken)), "duplicate") >= 2 })
	sender.stop()
	require.Empty(t, receiver.inbox())
	require.Equal(t, "queued sent acknowledged", story(sender.await(sent.ID, gen.StateAcknowledged)))
}

// lateRegistry says that it knows nobody, after a wait; at first it is down.
type lateRegistry struct {
	messaging.Registry
	first *sync.Once
	wait  func()
}

func (r lateRegistry) Party(context.Context, amqpprofile.HERID, time.Time) (party amqpprofile.Party, known bool, err error) {
	if r.first.Do(func() { err = amqpprofile.ErrUnavailable }); err == nil {
		r.wait()
	}
	return party, false, err
}

func TestANodeThatWakesCannotGiveUpWhatAnotherIsSending(t *testing.T) {
	t.Parallel()
	n, database := newNetwork(t), testenv.Postgres(t)
	lookingUp, sending := newFreezer(t), newFreezer(t)
	late := n.start(portal, database, func(c *messaging.Config) {
		c.Peers, c.Registry = nil, lateRegistry{first: new(sync.Once), wait: lookingUp.freeze}
	})
	sent := late.send(letter(portal, clinic))
	<-lookingUp.frozen
	endLeases(t, database)
	other := n.start(portal, database, hookedBroker{send: func(string) error { sending.freeze(); return nil }}.install)
	<-sending.frozen
	lookingUp.thaw()
	late.stop()
	sending.thaw()
	other.stop()
	require.Equal(t, "queued sent", story(other.await(sent.ID, gen.StateSent)))
}

func TestASendingThatThePeerHasRefusedIsNotRepeatedAfterACrash(t *testing.T) {
	t.Parallel()
	n, database := newNetwork(t), testenv.SQLite(t)
	s := n.start(portal, database, hookedBroker{send: func(string) error { return errors.New("the confirmation was lost") }}.install)
	sent := s.send(letter(portal, clinic))
	n.deliver(portalQueues.Error, refusal(clinic, sent.AMQPID, amqpprofile.InvalidCMS))
	s.stop()
	endLeases(t, database)
	s = n.start(portal, database)
	next := s.send(letter(portal, clinic))
	s.await(next.ID, gen.StateSent)
	require.Equal(t, next.AMQPID, n.take(clinicQueues.Async).MessageID)
	require.Zero(t, n.broker.Length(clinicQueues.Async))
}
