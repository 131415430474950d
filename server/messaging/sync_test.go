package messaging_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	gen "github.com/roadside-xroad/roadside/gen/messaging"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/server/messaging"
)

func answering(answer messaging.Answerer) func(*messaging.Config) {
	return func(c *messaging.Config) { c.Own[0].Answer = answer }
}

func TestCallsAtOnceEachGetTheirOwnReply(t *testing.T) {
	t.Parallel()
	const calls = 8
	n := newNetwork(t)
	var allAsked sync.WaitGroup
	allAsked.Add(calls)
	echo := func(_ context.Context, request amqpprofile.Message, _ []byte) ([]byte, error) {
		allAsked.Done()
		allAsked.Wait()
		return health.Letter{From: clinic, To: portal, Text: "Svar på " + request.MsgID}.XML(), nil
	}
	n.start(clinic, testenv.SQLite(t), answering(echo))
	caller := n.start(portal, testenv.SQLite(t))
	var callers sync.WaitGroup
	for i := range calls {
		callers.Go(func() {
			id := strings.Repeat(string(rune('1'+i)), 8) + "-2222-4333-8444-555555555555"
			request := health.Letter{From: portal, To: clinic, MsgID: id}
			answer, err := caller.Try("POST", "/calls", string(request.XML()))
			assert.Contains(t, answer.Body, "Svar på "+id, err)
		})
	}
	callers.Wait()
	require.Zero(t, n.broker.Length(portalQueues.Async), "there is no AppRec")
}

func TestACallEndsWithThePeersErrorOrATimeOut(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	n.start(third, testenv.SQLite(t))
	caller := n.start(portal, testenv.SQLite(t))
	caller.Post("/calls", letter(portal, third)).Expect(502, `"protocolCode":"transport:unsupported-message"`)

	n = newNetwork(t)
	var asked atomic.Int64
	failing := func(context.Context, amqpprofile.Message, []byte) ([]byte, error) {
		asked.Add(1)
		return nil, errors.New("the application is down")
	}
	receiver := n.start(clinic, testenv.SQLite(t), answering(failing))
	caller = n.start(portal, testenv.SQLite(t), func(c *messaging.Config) { c.SyncTimeout = time.Second })
	request := letter(portal, clinic)
	// This copy has no time to live, which a busy machine could overrun.
	n.deliver(clinicQueues.Sync, n.envelope(portal, clinic, request))
	caller.Post("/calls", request).Expect(504, "did not reply within 1s")
	receiver.shows("/messages", `"state":"unanswered"`)
	caller.Get("/errors").Expect(200, `"errors":[]`)
	n.deliver(clinicQueues.Sync, n.envelope(portal, clinic, request))
	require.EqualValues(t, 1, asked.Load(), "the application never sees a request twice")
}

func TestOnlyTheCalledPartysReplyCounts(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	caller := n.start(portal, testenv.SQLite(t))
	body := make(chan string)
	go func() {
		answer, _ := caller.Try("POST", "/calls", letter(portal, clinic))
		body <- answer.Body
	}()
	request := n.take(clinicQueues.Sync)
	require.Equal(t, portalQueues.SyncReply, request.ReplyTo)
	require.Equal(t, time.Minute, request.TTL)
	n.deliver(portalQueues.Error,
		refusal(0, request.MessageID, amqpprofile.InvalidCMS),
		refusal(clinic, request.MessageID, ""))
	genuine := letter(clinic, portal)
	for _, reply := range []amqpprofile.Envelope{n.letterEnvelope(third, portal), n.envelope(clinic, portal, genuine)} {
		reply.CorrelationID = request.CorrelationID
		reply.ReplyTo = "" // A reply from a .NET peer has none.
		n.deliver(request.ReplyTo, reply)
	}
	require.Equal(t, genuine, <-body)
}

func TestAnUnansweredRequestMayComeAgainTheAsynchronousWay(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		n := newNetwork(t)
		document := letter(portal, clinic)
		failing := func(context.Context, amqpprofile.Message, []byte) ([]byte, error) {
			return nil, errors.New("the application is down")
		}
		s := n.start(clinic, newDatabase(t), answering(failing))
		n.deliver(clinicQueues.Sync, n.envelope(portal, clinic, document))
		request := apitest.Decode[gen.Messages](s.Get("/messages")).Messages[0]
		n.deliver(clinicQueues.Async, n.letterEnvelope(third, clinic))
		cursor := apitest.Decode[gen.Inbox](s.Get("/inbox")).Cursor

		again := n.envelope(portal, clinic, document)
		n.deliver(clinicQueues.Async, again, again)
		later := apitest.Decode[gen.Inbox](s.Get(fmt.Sprint("/inbox?after=", cursor))).Messages
		require.Len(t, later, 1)
		require.Equal(t, request.ID, later[0].ID)
		require.Equal(t, document, s.Get("/messages/"+request.ID+"/document").Body)
		require.Equal(t, amqpprofile.SubjectAppRec, n.take(portalQueues.Async).Subject)
		received := s.await(request.ID, gen.StateReceived)
		require.Regexp(t, "^received received receipt-queued .*duplicate", historyOf(received))
	})
}
