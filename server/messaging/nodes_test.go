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
		n := newNetwork(t)
		database := newDatabase(t)
		deaf := hookedBroker{listen: func(string) error { return errors.New("the other node takes everything") }}
		caller := n.start(portal, database, deaf.install)
		n.start(portal, database)
		// call makes a call, and has answer play the peer's part.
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
		call(func(request amqpprofile.Envelope) {
			reply(request, clinic, "<Other/>")
		}).Expect(502, "its reply was refused")
		require.NoError(t, noCalls(t, database))
	})
}

func TestTheCallOfACrashedNodeLeavesNothingReadableAndExpires(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		n := newNetwork(t)
		database := newDatabase(t)
		id := uuid.NewString()
		stored := testdb.Open(t, database).Messaging()
		anyKey := []byte(strings.Repeat("k", 32))
		require.NoError(t, stored.AddCall(t.Context(), id, clinic, anyKey, time.Hour))
		s := n.start(portal, database)
		reply := n.letterEnvelope(clinic, portal)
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
	})
}

// freezer holds whoever calls freeze until thaw, and lets all pass after that.
type freezer struct {
	// frozen is closed once somebody is held.
	frozen       <-chan struct{}
	freeze, thaw func()
}

func newFreezer(t *testing.T) freezer {
	t.Helper()
	frozen, markFrozen := context.WithCancel(context.WithoutCancel(t.Context()))
	thawed, thaw := context.WithCancel(t.Context())
	freeze := func() {
		markFrozen()
		<-thawed.Done()
	}
	return freezer{frozen: frozen.Done(), freeze: freeze, thaw: thaw}
}

// onSend freezes a site when it sends.
func (f freezer) onSend(c *messaging.Config) {
	hooks := hookedBroker{send: func(string) error {
		f.freeze()
		return nil
	}}
	hooks.install(c)
}

func endLeases(t *testing.T, database string) {
	t.Helper()
	require.NoError(t, testenv.ExecSQL(t, database, "UPDATE outbox SET leased_until = 1"))
}

func TestNodesThatWakeAfterOthersTookOverDoubleNothing(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	senders := testenv.Postgres(t)
	receivers := testenv.Postgres(t)
	sending := newFreezer(t)
	receiving := newFreezer(t)
	sender := n.start(portal, senders, sending.onSend)
	sent := sender.send(letter(portal, clinic))
	<-sending.frozen
	endLeases(t, senders)
	n.start(portal, senders).await(sent.ID, gen.StateSent)

	var giveBack sync.Once // The broker takes its messages back from a reader that has fallen silent.
	fallsSilent := hookedBroker{took: func(l broker.Listener) {
		giveBack.Do(l.Close)
		receiving.freeze()
	}}
	receiver := n.start(clinic, receivers, fallsSilent.install)
	<-receiving.frozen
	n.start(clinic, receivers)
	sender.await(sent.ID, gen.StateAcknowledged)
	id := receiver.inbox()[0].ID
	receiver.Post("/inbox/confirm", `{"messageIds":["`+id+`"]}`).Expect(204)

	sending.thaw()
	receiving.thaw()
	receiver.poll("both late copies", func() bool {
		return strings.Count(historyOf(receiver.await(id, gen.StateTaken)), "duplicate") >= 2
	})
	sender.stop()
	require.Empty(t, receiver.inbox())
	require.Equal(t, "queued sent acknowledged", historyOf(sender.await(sent.ID, gen.StateAcknowledged)))
}

// lateRegistry is down when it is first asked. After that it waits, and then says that it knows nobody.
type lateRegistry struct {
	messaging.Registry
	first *sync.Once
	wait  func()
}

func (r lateRegistry) Party(
	context.Context, amqpprofile.HERID, time.Time,
) (party amqpprofile.Party, known bool, err error) {
	r.first.Do(func() { err = amqpprofile.ErrUnavailable })
	if err == nil {
		r.wait()
	}
	return party, false, err
}

func TestANodeThatWakesCannotGiveUpWhatAnotherIsSending(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	database := testenv.Postgres(t)
	lookingUp := newFreezer(t)
	sending := newFreezer(t)
	late := n.start(portal, database, func(c *messaging.Config) {
		c.Peers = nil
		c.Registry = lateRegistry{first: new(sync.Once), wait: lookingUp.freeze}
	})
	sent := late.send(letter(portal, clinic))
	<-lookingUp.frozen
	endLeases(t, database)
	other := n.start(portal, database, sending.onSend)
	<-sending.frozen
	lookingUp.thaw()
	late.stop()
	sending.thaw()
	other.stop()
	require.Equal(t, "queued sent", historyOf(other.await(sent.ID, gen.StateSent)))
}

func TestASendingThatThePeerHasRefusedIsNotRepeatedAfterACrash(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	database := testenv.SQLite(t)
	unconfirmed := hookedBroker{send: func(string) error { return errors.New("the confirmation was lost") }}
	s := n.start(portal, database, unconfirmed.install)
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
