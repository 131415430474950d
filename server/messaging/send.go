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
}

// Send stores a document for sending, and reports whether it is new. A repeat,
// by its idempotency key or by its MsgId, returns the first message.
func (s *Service) Send(ctx context.Context, caller Caller, sub Submission) (m amqpprofile.Message, queued bool, err error) {
	a, err := s.address(caller, sub)
	if err == nil {
		err = s.routeOnce(ctx, &a, sub.Document)
	}
	if err == nil {
		err = audit.Record(ctx, audit.SendMessage, a.MsgID)
	}
	if err != nil {
		return m, false, err
	}
	fingerprint := fingerprintTo(a.route.To, sub.Document)
	err = s.store.WriteTogether(ctx, func(ctx context.Context, tx store.Tx) (err error) {
		if queued = false; sub.IdempotencyKey != "" {
			var found, same bool
			if m, found, same, err = tx.ByIdempotencyKey(ctx, a.route.From, sub.IdempotencyKey, fingerprint); found && !same && err == nil {
				return problem.New(problem.Conflict, "the idempotency key was used for message %s, whose content differs", m.ID)
			} else if found || err != nil {
				return err
			}
		}
		if m, queued, err = queueDocument(ctx, tx, a, sub.Document, fingerprint); err != nil || sub.IdempotencyKey == "" {
			return err
		}
		return tx.UseIdempotencyKey(ctx, m, sub.IdempotencyKey, fingerprint)
	})
	s.wakeOutbox.Ring()
	return s.current(m), queued, err
}

// queueDocument lets a MsgId be used again only for a document that is mended after a transport error.
func queueDocument(ctx context.Context, tx store.Tx, a addressed, document []byte, fingerprint store.Fingerprint) (m amqpprofile.Message, queued bool, err error) {
	m, found, err := tx.ByMsgID(ctx, amqpprofile.Outgoing, a.route.From, a.route.To, amqpprofile.CanonicalID(a.MsgID))
	if err != nil {
		return m, false, err
	}
	if found {
		if same, err := tx.HasFingerprint(ctx, m, fingerprint); same || err != nil {
			return m, false, err
		}
		if err := mayMend(ctx, tx.Reader, m); err != nil {
			return m, false, err
		}
	} else {
		m = amqpprofile.Message{ID: uuid.NewString(), Direction: amqpprofile.Outgoing, Own: a.route.From, Peer: a.route.To, MsgID: amqpprofile.CanonicalID(a.MsgID), CreatedAt: time.Now()}
	}
	m.Function, m.Action, m.ConversationID, m.Resends, m.Purged = a.Function, clipped(a.route.Action), clipped(a.ConversationID), 0, false
	if err := queueAnew(ctx, tx, &m); err != nil {
		return m, false, err
	}
	if err := tx.PutDocument(ctx, m, store.Business, document); err != nil {
		return m, false, err
	}
	return m, true, tx.SetFingerprint(ctx, m, fingerprint)
}

// mayMend needs every sending to have been refused. A peer that has taken one drops
// the new content as a duplicate, and its receipt for the old would pass for the new.
func mayMend(ctx context.Context, from store.Reader, m amqpprofile.Message) error {
	history, err := from.History(ctx, m)
	if err != nil {
		return err
	}
	mayHaveArrived := func(sending amqpprofile.Event) bool {
		return sending.Kind == amqpprofile.Queued && !slices.ContainsFunc(history, func(e amqpprofile.Event) bool {
			return e.Kind == amqpprofile.TransportError && e.AMQPID == sending.AMQPID
		})
	}
	if m.State != amqpprofile.TransportError || slices.ContainsFunc(history, mayHaveArrived) {
		return problem.New(problem.Conflict, "the MsgId was used for message %s (%s), whose content differs and may reach the peer; give the document a new one", m.ID, m.State)
	}
	return nil
}

// queueAnew gives a message a new AMQP id, and stores it if it has no key yet.
func queueAnew(ctx context.Context, tx store.Tx, m *amqpprofile.Message) (err error) {
	m.State, m.AMQPID, m.SentAt = amqpprofile.Queued, uuid.NewString(), time.Time{}
	if event := (amqpprofile.Event{Kind: amqpprofile.Queued, AMQPID: m.AMQPID}); m.Key == 0 {
		err = tx.Add(ctx, m, event)
	} else {
		err = tx.Update(ctx, *m, event)
	}
	if err != nil {
		return err
	}
	return tx.Enqueue(ctx, m.ID, store.Parcel{Part: store.Business, AMQPID: m.AMQPID})
}

// current returns a message with its state as of now.
func (s *Service) current(m amqpprofile.Message) amqpprofile.Message {
	if m.State == amqpprofile.Sent && time.Since(m.SentAt) > s.config.OverdueAfter {
		m.State = amqpprofile.Overdue
	}
	return m
}
