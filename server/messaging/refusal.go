package messaging

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/client/broker"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	store "github.com/roadside-xroad/roadside/store/messaging"
)

// refuse sends a transport error. Nothing of the message itself is kept, so it cannot block a real one with its ids.
func (s *Service) refuse(ctx context.Context, a *arrival, fault *amqpprofile.Fault) {
	if a.peer.ID == 0 {
		a.failure = fmt.Errorf("%w: it names no sender (%s)", errHopeless, fault.Error())
		return
	}
	id, fingerprint := clipped(amqpprofile.CanonicalID(a.MessageID)), fingerprintOf(a.Envelope, string(fault.Condition))
	taken, isDuplicate, err := s.store.ByAMQPID(ctx, a.peer.ID, id, amqpprofile.Received, amqpprofile.Duplicate)
	if a.failure = err; err != nil || (isDuplicate && taken.Own == a.own.ID && taken.State != amqpprofile.Unanswered) {
		return
	}
	if answered, err := s.store.HasError(ctx, fingerprint); answered || err != nil {
		a.failure = err
		return
	}
	sending, cancel := context.WithTimeout(context.WithoutCancel(ctx), s.config.SendTimeout)
	defer cancel()
	report := errorEnvelope(a, fault, fingerprint)
	if a.failure = s.config.Broker.Send(sending, report.To, report); errors.Is(a.failure, broker.ErrNoQueue) {
		a.failure = fmt.Errorf("%w: %s, and %s does not exist", errHopeless, fault.Error(), report.To)
	}
	if a.failure != nil {
		return
	}
	s.config.Log.WarnContext(ctx, "a message is refused", "amqp_id", loggedID(id), "from", a.peer.ID, "condition", fault.Condition)
	a.effect = func(ctx context.Context, tx store.Tx) error {
		_, err := tx.AddError(ctx, amqpprofile.Error{Direction: amqpprofile.Outgoing, Own: a.own.ID, Peer: a.peer.ID, Fault: *fault, AMQPID: id}, fingerprint)
		return err
	}
}

// errorEnvelope has every field that a .NET peer requires of any message, or the peer would answer the error with another.
// Its id comes from the refused message, so that an error which is sent again after a crash is known as a repeat.
func errorEnvelope(a *arrival, fault *amqpprofile.Fault, fingerprint store.Fingerprint) amqpprofile.Envelope {
	e := amqpprofile.NewEnvelope(uuid.NewSHA1(uuid.Nil, fingerprint[:]).String(), a.own.ID, a.peer.ID, cmp.Or(clipped(a.Subject), "UNKNOWN"))
	e.To, e.ReplyTo, e.ContentType = a.peer.Queues.WithDefaults(a.peer.ID).Error, a.own.Queues.Error, amqpprofile.FullProtection.ContentType()
	if uuid.Validate(a.CorrelationID) == nil {
		e.CorrelationID = a.CorrelationID
	}
	e.Add(amqpprofile.OriginalMessageID, clipped(a.MessageID))
	e.Add(amqpprofile.ReceiverTimeStamp, amqpprofile.Timestamp(time.Now()))
	e.Add(amqpprofile.ErrorCondition, string(fault.Condition))
	e.Add(amqpprofile.ErrorDescription, fault.Description)
	e.Add(amqpprofile.ErrorConditionData, fault.Data)
	return e
}
