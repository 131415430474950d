package messaging

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/cppa"
	"github.com/roadside-xroad/roadside/internal/norway/msghead"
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

// addressed is a document that is fit to be sent.
type addressed struct {
	msghead.Document
	route cppa.Message
}

// address refuses what the receiver would refuse.
func (s *Service) address(caller Caller, sub Submission) (a addressed, err error) {
	if len(sub.Document) > s.config.MaxDocumentBytes {
		return a, problem.New(problem.TooLarge, "the document has %d bytes, and the limit is %d", len(sub.Document), s.config.MaxDocumentBytes)
	}
	a.Document = msghead.Examine(sub.Document, s.config.Schemas)
	if code, reason := a.Refusal(); code != "" {
		return a, problem.New(problem.BadRequest, "a receiver would refuse the document with %s: %s", code, reason)
	}
	if a.Kind != msghead.MsgHead {
		return a, problem.New(problem.BadRequest, "only a MsgHead can be sent; receipts go out by themselves")
	}
	from := mostSpecific(sub.From, a.Senders, func(id amqpprofile.HERID) bool { return slices.Contains(caller.uses, id) })
	a.route = cppa.Message{From: from, To: sub.To, Function: a.Function, Action: sub.Action}
	switch {
	case !slices.Contains(caller.uses, from):
		return a, problem.New(problem.Forbidden, "you may send for the HER-ids %v, and the document's sender has %v", caller.uses, a.Senders)
	case !slices.Contains(a.Senders, from):
		return a, problem.New(problem.BadRequest, "the document's sender has the HER-ids %v, and not %d", a.Senders, from)
	case sub.To != 0 && !a.AddressedTo(sub.To):
		return a, problem.New(problem.BadRequest, "the document does not name %d as a receiver", sub.To)
	}
	return a, nil
}

// findReceiver completes the route. The registry has no say in the choice, which must be the same whether or
// not it can be asked; while it is down the document is taken all the same, and waits.
func (s *Service) findReceiver(ctx context.Context, a *addressed) error {
	a.route.To = mostSpecific(a.route.To, a.Receivers, func(id amqpprofile.HERID) bool { _, is := s.configuredParty(id); return is })
	a.route.To = mostSpecific(a.route.To, a.Receivers, func(amqpprofile.HERID) bool { return true })
	err := s.withFreshData(time.Now(), func(since time.Time) error {
		if _, known, err := s.party(ctx, a.route.To, since); !known {
			return cmp.Or[error](err, amqpprofile.NewFault(amqpprofile.InvalidFieldValue, "",
				"The receiver %d is not a known party that uses AMQP; the document has the HER-ids %v for it, and any may be named instead.", a.route.To, a.Receivers))
		}
		_, err := s.terms(ctx, a.route, since)
		return err
	})
	if fault, ok := errors.AsType[*amqpprofile.Fault](err); ok {
		return problem.New(problem.BadRequest, "it cannot be sent: %v", fault)
	}
	return ctx.Err()
}

// routeOnce gives a repeat the receiver that it had, whatever has been learnt or configured since.
func (s *Service) routeOnce(ctx context.Context, a *addressed, document []byte) error {
	candidates := a.Receivers
	if a.route.To != 0 {
		candidates = []amqpprofile.HERID{a.route.To}
	}
	for _, to := range slices.Backward(candidates) {
		m, isRepeat, err := s.store.ByMsgID(ctx, amqpprofile.Outgoing, a.route.From, to, amqpprofile.CanonicalID(a.MsgID))
		if isRepeat {
			isRepeat, err = s.store.HasFingerprint(ctx, m, fingerprintTo(to, document))
		}
		if isRepeat || err != nil {
			a.route.To = to
			return err
		}
	}
	return s.findReceiver(ctx, a)
}

func fingerprintTo(to amqpprofile.HERID, document []byte) store.Fingerprint {
	return sha256.Sum256(append([]byte(to.String()+" "), document...))
}

func mostSpecific(given amqpprofile.HERID, named []amqpprofile.HERID, usable func(amqpprofile.HERID) bool) amqpprofile.HERID {
	for _, id := range slices.Backward(named) {
		if given == 0 && usable(id) {
			return id
		}
	}
	return given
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

// Resend sends the same document once more, under a new AMQP id, after a transport
// error or when its receipt is overdue. For an incoming message it resends our AppRec.
func (s *Service) Resend(ctx context.Context, caller Caller, id string) (m amqpprofile.Message, err error) {
	if err := audit.Record(ctx, audit.ResendMessage, id); err != nil {
		return m, err
	}
	err = s.store.Write(ctx, func(tx store.Tx) error {
		if m, err = find(ctx, tx.Reader, caller, id); err != nil {
			return err
		}
		if err := s.mayResend(ctx, tx.Reader, m); err != nil {
			return err
		}
		if m.Resends++; m.Direction == amqpprofile.Incoming {
			return queueReceipt(ctx, tx, m, nil)
		}
		return queueAnew(ctx, tx, &m)
	})
	s.wakeOutbox.Ring()
	return m, err
}

func (s *Service) mayResend(ctx context.Context, from store.Reader, m amqpprofile.Message) error {
	state := s.current(m).State
	if m.Direction == amqpprofile.Incoming {
		history, err := from.History(ctx, m)
		if err != nil {
			return err
		}
		if slices.ContainsFunc(history, func(e amqpprofile.Event) bool { return e.Kind == amqpprofile.TransportError }) {
			state = amqpprofile.TransportError
		}
	}
	switch {
	case m.Purged:
		return problem.New(problem.Gone, "the document has been purged")
	case state == amqpprofile.Rejected:
		return problem.New(problem.Conflict, "a rejected document would be rejected again; mend it, and send it with a new MsgId")
	case state != amqpprofile.TransportError && state != amqpprofile.Overdue:
		return problem.New(problem.Conflict, "the message is %s; only one with a transport error, or an overdue one, can be resent", state)
	case m.Resends > 0:
		return problem.New(problem.Conflict, "this very document has been resent once already, which is the profile's limit; post it anew with a change, such as its GenDate")
	}
	return nil
}

// current returns a message with its state as of now.
func (s *Service) current(m amqpprofile.Message) amqpprofile.Message {
	if m.State == amqpprofile.Sent && time.Since(m.SentAt) > s.config.OverdueAfter {
		m.State = amqpprofile.Overdue
	}
	return m
}
