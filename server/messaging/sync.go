package messaging

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/client/broker"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/cppa"
	"github.com/roadside-xroad/roadside/internal/norway/msghead"
	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/messaging"
)

// Answerer hands a synchronous request to the application, and returns its reply.
type Answerer func(ctx context.Context, request amqpprofile.Message, document []byte) ([]byte, error)

// Call sends a synchronous request, and waits for the reply. Neither is stored.
func (s *Service) Call(ctx context.Context, caller Caller, sub Submission) ([]byte, error) {
	a, err := s.address(caller, sub)
	if a.route.Synchronous = true; err == nil {
		err = s.findReceiver(ctx, &a)
	}
	if err != nil {
		return nil, err
	}
	waiting, cancel := context.WithTimeout(ctx, s.config.SyncTimeout)
	defer cancel()
	e := amqpprofile.NewEnvelope(uuid.NewString(), a.route.From, a.route.To, a.Function)
	call, err := s.beginCall(ctx, e.MessageID, a.route.To)
	if err != nil {
		return nil, err
	}
	defer s.endCall(ctx, call)
	own, peer, err := s.seal(waiting, &e, outgoing{Message: a.route, document: sub.Document}, time.Now())
	if e.To, e.ReplyTo, e.TTL = peer.Queues.Sync, own.Queues.SyncReply, s.config.SyncTimeout; err == nil && e.To == "" {
		err = errors.New("the receiver has no queue for synchronous calls")
	}
	if err == nil {
		err = s.config.Broker.Send(waiting, e.To, e)
	}
	if err != nil {
		return nil, problem.New(problem.Unavailable, "the request could not be sent: %v", err)
	}
	result, err := s.awaitCall(waiting, call)
	switch {
	case err != nil && waiting.Err() != nil:
		return nil, errors.Join(ctx.Err(), problem.New(problem.Timeout, "%d did not reply within %s; the request may have been carried out", peer.ID, s.config.SyncTimeout))
	case result.Fault != nil:
		return nil, problem.New(problem.BadGateway, "the call to %d failed with %v", peer.ID, result.Fault)
	}
	return result.Document, err
}

// takeSynchronous deals with a request or a reply once. Its time would run out during any retry.
func (s *Service) takeSynchronous(ctx context.Context, q queue, delivery broker.Delivery, deadline time.Time) {
	ctx = context.WithoutCancel(ctx)
	timely, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	a := &arrival{Delivery: delivery, takenAt: time.Now()}
	usable := s.inspect(ctx, q, a)
	if usable {
		s.clock.observe(a.Envelope, a.takenAt.Add(-amqpprofile.SyncTTL), s.config.ClockTolerance)
	}
	switch {
	case usable && q.kind == syncCalls:
		a.failure = s.answer(timely, a)
	case usable:
		var waits bool
		if waits, a.failure = s.finishCall(timely, a.CorrelationID, a.peer.ID, callResult{Document: a.content}); !waits && a.failure == nil {
			s.config.Log.WarnContext(ctx, "a reply is dropped: no call waits for it", "amqp_id", loggedID(a.CorrelationID), "from", a.peer.ID)
		}
	default:
		var err error
		if q.kind == syncReply && a.refusal != nil {
			refused := amqpprofile.NewFault(a.refusal.Condition, "", "its reply was refused. %s", a.refusal.Description)
			_, err = s.finishCall(timely, a.CorrelationID, a.peer.ID, callResult{Fault: refused})
		}
		a.failure = errors.Join(a.failure, s.storeArrivals(ctx, a), err)
	}
	if a.failure != nil {
		s.config.Log.ErrorContext(ctx, "a synchronous message goes unanswered", "link", q.link(), "amqp_id", loggedID(a.MessageID), "cause", a.failure)
	}
	_ = a.Settle(ctx, broker.Accept) // If that is lost, it comes again and is known.
}

// answer notes the request before the application sees it, so that it never sees one twice.
func (s *Service) answer(ctx context.Context, a *arrival) error {
	var request amqpprofile.Message
	var isNew bool
	err := s.store.Write(ctx, func(tx store.Tx) (err error) {
		request, isNew, err = s.register(ctx, tx, a, amqpprofile.Unanswered)
		return err
	})
	if err != nil || !isNew {
		return err
	}
	reply, err := a.own.Answer(ctx, request, a.content)
	if err != nil {
		return fmt.Errorf("ask the application: %w", err)
	}
	if _, err := s.address(s.Operator(), Submission{Document: reply, From: a.own.ID, To: a.peer.ID}); err != nil {
		code, _ := msghead.Examine(reply, s.config.Schemas).Refusal() // The reason may quote it.
		return fmt.Errorf("the application's reply is no valid MsgHead from %d to %d within the size limit %s", a.own.ID, a.peer.ID, code)
	}
	e := amqpprofile.NewEnvelope(uuid.NewString(), a.own.ID, a.peer.ID, a.Subject)
	e.To, e.ReplyTo, e.CorrelationID, e.TTL = amqpprofile.QueueName(a.ReplyTo), a.own.Queues.Sync, a.CorrelationID, s.config.SyncTimeout
	if _, _, err := s.seal(ctx, &e, outgoing{Message: cppa.Message{From: a.own.ID, To: a.peer.ID}, document: reply, isReply: true}, a.takenAt); err != nil {
		return err
	}
	if err := s.config.Broker.Send(ctx, e.To, e); err != nil {
		return err
	}
	ctx = context.WithoutCancel(ctx)
	return s.store.Write(ctx, func(tx store.Tx) error {
		m, _, err := tx.Message(ctx, request.ID)
		if err != nil {
			return err
		}
		if m.State == amqpprofile.Unanswered { // Else it has come the asynchronous way meanwhile, and must stay in the inbox.
			m.State = amqpprofile.Answered
		}
		return tx.Update(ctx, m, amqpprofile.Event{Kind: amqpprofile.Answered, AMQPID: e.MessageID})
	})
}
