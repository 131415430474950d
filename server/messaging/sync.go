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

// Refusal is the error with which an [Answerer] refuses a request. The caller is sent it as a transport error.
type Refusal struct {
	// Condition is the errorCondition, such as transport:invalid-field-value.
	Condition string
	// Description travels unencrypted, so it must hold no personal data.
	Description string
}

func (r *Refusal) Error() string { return "the application refuses the request with " + r.Condition }

// Answerer hands a synchronous request to the application, and returns its reply, or a [*Refusal].
type Answerer func(ctx context.Context, request amqpprofile.Message, document []byte) ([]byte, error)

// Call sends a synchronous request, and waits for the reply. Neither is stored.
func (s *Service) Call(ctx context.Context, caller Caller, sub Submission) ([]byte, error) {
	if err := sub.checkProperties(); err != nil {
		return nil, err
	}
	a, err := s.address(caller, sub)
	if err != nil {
		return nil, err
	}
	a.route.Synchronous = true
	if err := s.findReceiver(ctx, &a); err != nil {
		return nil, err
	}
	waiting, cancel := context.WithTimeout(ctx, s.config.SyncTimeout)
	defer cancel()
	request := amqpprofile.NewEnvelope(uuid.NewString(), a.route.From, a.route.To, a.Function)
	request.Properties = append(request.Properties, sub.Properties...)
	call, err := s.beginCall(ctx, request.MessageID, a.route.To)
	if err != nil {
		return nil, err
	}
	defer s.endCall(ctx, call)
	if err := s.sendRequest(waiting, request, outgoing{route: a.route, document: sub.Document}); err != nil {
		return nil, problem.New(problem.CallNotSent, "the request could not be sent: %v", err)
	}
	result, err := s.awaitCall(waiting, call)
	switch {
	case err != nil && waiting.Err() != nil:
		timeout := problem.New(problem.CallTimedOut,
			"%d did not reply within %s; the request may have been carried out", call.peer, s.config.SyncTimeout)
		return nil, errors.Join(ctx.Err(), timeout)
	case result.Fault != nil:
		failed := problem.New(problem.CallFailed, "the call to %d failed with %v", call.peer, result.Fault)
		return nil, failed.KnownAs(string(result.Fault.Condition))
	}
	return result.Document, err
}

func (s *Service) sendRequest(ctx context.Context, e amqpprofile.Envelope, out outgoing) error {
	sealed, err := s.seal(ctx, &e, out, time.Now())
	if err != nil {
		return err
	}
	if sealed.peer.Queues.Sync == "" {
		return errors.New("the receiver has no queue for synchronous calls")
	}
	e.To = sealed.peer.Queues.Sync
	e.ReplyTo = sealed.own.Queues.SyncReply
	e.TTL = s.config.SyncTimeout
	return s.config.Broker.Send(ctx, e.To, e)
}

// takeSynchronous deals with a request or a reply. It makes one attempt, since the call would end during any retry.
func (s *Service) takeSynchronous(ctx context.Context, q queue, delivery broker.Delivery, deadline time.Time) {
	ctx = context.WithoutCancel(ctx)
	timely, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	a := &arrival{Delivery: delivery, takenAt: time.Now()}
	if usable := s.inspect(ctx, q, a); usable {
		s.clock.observe(a.Envelope, a.takenAt.Add(-amqpprofile.SyncTTL), s.config.ClockTolerance)
		if q.kind == syncLink {
			a.failure = s.answer(timely, a)
		} else {
			a.failure = s.handOverReply(timely, a)
		}
	} else {
		callErr := s.failCallOnRefusal(timely, q, a)
		storeErr := s.storeArrivals(ctx, a)
		a.failure = errors.Join(a.failure, storeErr, callErr)
	}
	if a.failure != nil {
		s.config.Log.ErrorContext(ctx, "a synchronous message goes unanswered",
			"link", q.link(), "amqp_id", loggedID(a.MessageID), "cause", a.failure)
	}
	_ = a.Settle(ctx, broker.Accept) // If the settlement is lost, the message comes again and is recognised.
}

// handOverReply gives a reply to the call that waits for it.
func (s *Service) handOverReply(ctx context.Context, a *arrival) error {
	waits, err := s.finishCall(ctx, a.CorrelationID, a.peer.ID, callResult{Document: a.content})
	if !waits && err == nil {
		s.config.Log.WarnContext(ctx, "a reply is dropped: no call waits for it",
			"amqp_id", loggedID(a.CorrelationID), "from", a.peer.ID)
	}
	return err
}

// failCallOnRefusal ends the call whose reply we have refused, so that it does not wait for its time-out.
// It does nothing for any other message.
func (s *Service) failCallOnRefusal(ctx context.Context, q queue, a *arrival) error {
	if q.kind != syncReplyLink || a.refusal == nil {
		return nil
	}
	refused := amqpprofile.NewFault(a.refusal.Condition, "", "its reply was refused. %s", a.refusal.Description)
	_, err := s.finishCall(ctx, a.CorrelationID, a.peer.ID, callResult{Fault: refused})
	return err
}

// answer has the application answer a request, and sends the reply.
// It stores the request's record first, so that the application never sees one twice.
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
	if refusal, refuses := errors.AsType[*Refusal](err); refuses {
		return s.sendRefusal(context.WithoutCancel(ctx), a, refusal)
	}
	if err != nil {
		return fmt.Errorf("ask the application: %w", err)
	}
	if err := s.checkReply(a, reply); err != nil {
		return err
	}
	amqpID, err := s.sendReply(ctx, a, reply)
	if err != nil {
		return err
	}
	return s.markAnswered(context.WithoutCancel(ctx), request.ID, amqpID)
}

// sendRefusal leaves the request unanswered, so that its document may still come the asynchronous way.
func (s *Service) sendRefusal(ctx context.Context, a *arrival, refusal *Refusal) error {
	condition := amqpprofile.Condition(clipped(refusal.Condition))
	s.refuse(ctx, a, amqpprofile.NewFault(condition, "", "%s", clipped(refusal.Description)))
	return errors.Join(a.failure, s.storeArrivals(ctx, a))
}

// checkReply gives only a refusal's code, since the error is logged and the reason may quote the document.
func (s *Service) checkReply(a *arrival, reply []byte) error {
	if _, err := s.address(s.Operator(), Submission{Document: reply, From: a.own.ID, To: a.peer.ID}); err != nil {
		code, _ := msghead.Examine(reply, s.config.Schemas).Refusal()
		const format = "the application's reply is no valid MsgHead from %d to %d within the size limit %s"
		return fmt.Errorf(format, a.own.ID, a.peer.ID, code)
	}
	return nil
}

func (s *Service) sendReply(ctx context.Context, a *arrival, reply []byte) (amqpID string, err error) {
	e := amqpprofile.NewEnvelope(uuid.NewString(), a.own.ID, a.peer.ID, a.Subject)
	e.To = amqpprofile.QueueName(a.ReplyTo)
	e.ReplyTo = a.own.Queues.Sync
	e.CorrelationID = a.CorrelationID
	e.TTL = s.config.SyncTimeout
	out := outgoing{route: cppa.Message{From: a.own.ID, To: a.peer.ID}, document: reply, isReply: true}
	if _, err := s.seal(ctx, &e, out, a.takenAt); err != nil {
		return "", err
	}
	return e.MessageID, s.config.Broker.Send(ctx, e.To, e)
}

func (s *Service) markAnswered(ctx context.Context, id, replyAMQPID string) error {
	return s.store.Write(ctx, func(tx store.Tx) error {
		m, _, err := tx.Message(ctx, id)
		if err != nil {
			return err
		}
		// In any other state the document has come the asynchronous way meanwhile, and must stay in the inbox.
		if m.State == amqpprofile.Unanswered {
			m.State = amqpprofile.Answered
		}
		return tx.Update(ctx, m, amqpprofile.Event{Kind: amqpprofile.Answered, AMQPID: replyAMQPID})
	})
}
