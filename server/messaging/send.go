package messaging

import (
	"context"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/messaging"
)

// Submission is a document to send.
type Submission struct {
	Document []byte
	// From and To, if 0, are the most specific HER-ids in the document that are configured here.
	// Failing that, To is the most specific of all.
	From, To       amqpprofile.HERID
	IdempotencyKey string
	// Action picks one of the function's actions in the CPA.
	Action string
	// Properties are the application's own. They travel beside the profile's, unsigned and unencrypted.
	Properties []amqpprofile.Property
}

// Send stores a document for sending, and reports whether it is new. A repeat,
// by its idempotency key or by its MsgId, returns the first message.
func (s *Service) Send(
	ctx context.Context, caller Caller, sub Submission,
) (m amqpprofile.Message, queued bool, err error) {
	if err := sub.checkProperties(); err != nil {
		return m, false, err
	}
	a, err := s.address(caller, sub)
	if err != nil {
		return m, false, err
	}
	if err := s.findReceiverOnce(ctx, &a, sub.Document); err != nil {
		return m, false, err
	}
	if err := audit.Record(ctx, audit.SendMessage, a.MsgID); err != nil {
		return m, false, err
	}
	fingerprint := fingerprintTo(a.route.To, sub.Document)
	err = s.store.WriteTogether(ctx, func(ctx context.Context, tx store.Tx) (err error) {
		m, queued, err = queueSubmission(ctx, tx, a, sub, fingerprint)
		return err
	})
	s.wakeOutbox.Ring()
	return s.withOverdue(m), queued, err
}

// queueSubmission is queueDocument under the submission's idempotency key, if it has one.
func queueSubmission(
	ctx context.Context, tx store.Tx, a addressed, sub Submission, fingerprint store.Fingerprint,
) (m amqpprofile.Message, queued bool, err error) {
	if sub.IdempotencyKey == "" {
		return queueDocument(ctx, tx, a, sub, fingerprint)
	}
	m, found, same, err := tx.ByIdempotencyKey(ctx, a.route.From, sub.IdempotencyKey, fingerprint)
	switch {
	case err != nil:
		return m, false, err
	case found && same:
		return m, false, nil
	case found:
		return m, false, problem.New(problem.KeyReused,
			"the idempotency key was used for message %s, whose content differs", m.ID)
	}
	m, queued, err = queueDocument(ctx, tx, a, sub, fingerprint)
	if err != nil {
		return m, queued, err
	}
	return m, queued, tx.UseIdempotencyKey(ctx, m, sub.IdempotencyKey, fingerprint)
}

// queueDocument stores and queues a document, unless it is a repeat. A MsgId may be used again for other content only
// if that mends a message after a transport error.
func queueDocument(
	ctx context.Context, tx store.Tx, a addressed, sub Submission, fingerprint store.Fingerprint,
) (m amqpprofile.Message, queued bool, err error) {
	msgID := amqpprofile.CanonicalID(a.MsgID)
	m, found, err := tx.ByMsgID(ctx, amqpprofile.Outgoing, a.route.From, a.route.To, msgID)
	if err != nil {
		return m, false, err
	}
	if found {
		if isRepeat, err := tx.HasFingerprint(ctx, m, fingerprint); isRepeat || err != nil {
			return m, false, err
		}
		if err := checkMend(ctx, tx.Reader, m); err != nil {
			return m, false, err
		}
	} else {
		m = amqpprofile.Message{
			ID:        uuid.NewString(),
			Direction: amqpprofile.Outgoing,
			Own:       a.route.From,
			Peer:      a.route.To,
			MsgID:     msgID,
			CreatedAt: time.Now(),
		}
	}
	m.Function = a.Function
	m.Action = clipped(a.route.Action)
	m.ConversationID = clipped(a.ConversationID)
	m.Resends = 0
	m.Purged = false
	if err := queueAnew(ctx, tx, &m); err != nil {
		return m, false, err
	}
	if err := tx.PutDocument(ctx, m, store.Business, sub.Document); err != nil {
		return m, false, err
	}
	if found || len(sub.Properties) > 0 {
		if err := tx.PutProperties(ctx, m, sub.Properties); err != nil {
			return m, false, err
		}
	}
	return m, true, tx.SetFingerprint(ctx, m, fingerprint)
}

// checkMend lets a message's content be replaced only if every sending was refused, or never left. A peer that has
// taken one would drop the new content as a duplicate, and its receipt for the old would pass for the new.
func checkMend(ctx context.Context, from store.Reader, m amqpprofile.Message) error {
	history, err := from.History(ctx, m)
	if err != nil {
		return err
	}
	wasRefused := func(amqpID string) bool {
		return slices.ContainsFunc(history, func(e amqpprofile.Event) bool {
			return e.Kind == amqpprofile.TransportError && e.AMQPID == amqpID
		})
	}
	mayHaveArrived := func(e amqpprofile.Event) bool { return e.Kind == amqpprofile.Queued && !wasRefused(e.AMQPID) }
	if m.State != amqpprofile.TransportError || slices.ContainsFunc(history, mayHaveArrived) {
		const format = "the MsgId was used for message %s (%s), whose content differs and may reach the peer; " +
			"give the document a new one"
		return problem.New(problem.MsgIDReused, format, m.ID, m.State)
	}
	return nil
}

// queueAnew puts a message in the outbox under a new AMQP id. It adds a message that has no key yet.
func queueAnew(ctx context.Context, tx store.Tx, m *amqpprofile.Message) (err error) {
	m.State = amqpprofile.Queued
	m.AMQPID = uuid.NewString()
	m.SentAt = time.Time{}
	m.Dismissed = false
	event := amqpprofile.Event{Kind: amqpprofile.Queued, AMQPID: m.AMQPID}
	if m.Key == 0 {
		err = tx.Add(ctx, m, event)
	} else {
		err = tx.Update(ctx, *m, event)
	}
	if err != nil {
		return err
	}
	return tx.Enqueue(ctx, m.ID, store.Parcel{Part: store.Business, AMQPID: m.AMQPID})
}
