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

// refuse answers a message with a transport error, and sets the effect that lists the error.
// Nothing of the message itself is kept, so a forged one cannot block the real one with its ids.
func (s *Service) refuse(ctx context.Context, a *arrival, fault *amqpprofile.Fault) {
	if a.peer.ID == 0 {
		a.failure = fmt.Errorf("%w: it names no sender (%s)", errUnanswerable, fault.Error())
		return
	}
	amqpID := clipped(amqpprofile.CanonicalID(a.MessageID))
	fingerprint := fingerprintOf(a.Envelope, string(fault.Condition))
	isRepeat, err := s.wasTakenOrRefused(ctx, a, amqpID, fingerprint)
	if isRepeat || err != nil {
		a.failure = err
		return
	}
	if err := s.sendError(ctx, a, fault, fingerprint); err != nil {
		a.failure = err
		return
	}
	s.config.Log.WarnContext(ctx, "a message is refused",
		"amqp_id", loggedID(amqpID), "from", a.peer.ID, "condition", fault.Condition)
	sent := amqpprofile.Error{
		Direction: amqpprofile.Outgoing,
		Own:       a.own.ID,
		Peer:      a.peer.ID,
		Fault:     *fault,
		AMQPID:    amqpID,
	}
	a.effect = func(ctx context.Context, tx store.Tx) error {
		_, err := tx.AddError(ctx, sent, fingerprint)
		return err
	}
}

// wasTakenOrRefused reports whether an earlier copy of a message has been dealt with. A repeat gets no answer, even if
// it has a fault that the first copy had not, such as a certificate that has expired since.
func (s *Service) wasTakenOrRefused(
	ctx context.Context, a *arrival, amqpID string, fingerprint store.Fingerprint,
) (bool, error) {
	earlier, found, err := s.store.ReceivedUnder(ctx, a.own.ID, a.peer.ID, amqpID)
	if err != nil {
		return false, err
	}
	if found && earlier.State != amqpprofile.Unanswered {
		return true, nil
	}
	return s.store.HasError(ctx, fingerprint)
}

// sendError goes straight to the broker. It needs no outbox, since the message stays on its queue until this succeeds.
func (s *Service) sendError(
	ctx context.Context, a *arrival, fault *amqpprofile.Fault, fingerprint store.Fingerprint,
) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), s.config.SendTimeout)
	defer cancel()
	report := errorEnvelope(a, fault, fingerprint)
	err := s.config.Broker.Send(ctx, report.To, report)
	if errors.Is(err, broker.ErrNoQueue) {
		return fmt.Errorf("%w: %s, and %s does not exist", errUnanswerable, fault.Error(), report.To)
	}
	return err
}

// errorEnvelope has every field that a .NET peer requires of any message, or the peer would answer the error with
// another. Its id is derived from the refused message, so that an error sent again after a crash is seen as a repeat.
func errorEnvelope(a *arrival, fault *amqpprofile.Fault, fingerprint store.Fingerprint) amqpprofile.Envelope {
	id := uuid.NewSHA1(uuid.Nil, fingerprint[:]).String()
	subject := cmp.Or(clipped(a.Subject), "UNKNOWN")
	// A sender takes an error only from the HER-id that it has addressed, even if that is none of ours.
	addressed, _ := amqpprofile.ParseHERID(a.Get(amqpprofile.ToHERID))
	e := amqpprofile.NewEnvelope(id, cmp.Or(addressed, a.own.ID), a.peer.ID, subject)
	e.To = a.peer.Queues.WithDefaults(a.peer.ID).Error
	e.ReplyTo = a.own.Queues.Error
	e.ContentType = amqpprofile.FullProtection.ContentType()
	if a.CorrelationID != "" && isUsableCorrelationID(a.CorrelationID) {
		e.CorrelationID = a.CorrelationID
	}
	e.Add(amqpprofile.OriginalMessageID, clipped(a.MessageID))
	e.Add(amqpprofile.ReceiverTimeStamp, amqpprofile.Timestamp(time.Now()))
	e.Add(amqpprofile.ErrorCondition, string(fault.Condition))
	e.Add(amqpprofile.ErrorDescription, fault.Description)
	e.Add(amqpprofile.ErrorConditionData, fault.Data)
	return e
}
