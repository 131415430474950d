package messaging

import (
	"context"
	"fmt"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/msghead"
	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/messaging"
)

const maxCodes = 50

// storeReceipt applies a peer's AppRec. It is never acknowledged.
func (s *Service) storeReceipt(ctx context.Context, tx store.Tx, a *arrival) error {
	d, event := a.document, amqpprofile.Event{Kind: amqpprofile.UnclearReceipt, AMQPID: amqpprofile.CanonicalID(a.MessageID)}
	m, found, err := tx.ByMsgID(ctx, amqpprofile.Outgoing, a.own.ID, a.peer.ID, amqpprofile.CanonicalID(d.Concerns))
	if err != nil {
		return err
	}
	// An AppRec need not have HER-ids, but one that names others is for their message with the same MsgId.
	if !found || (len(d.Receivers) > 0 && !d.AddressedTo(a.own.ID)) {
		fault := amqpprofile.NewFault(amqpprofile.UnmatchedReceipt, clipped(d.Concerns), "An AppRec with the status %.10s.", d.Status)
		_, err := tx.AddError(ctx, amqpprofile.Error{Direction: amqpprofile.Incoming, Own: a.own.ID, Peer: a.peer.ID, Fault: *fault, AMQPID: event.AMQPID}, fingerprintOf(a.Envelope, ""))
		return err
	}
	s.clock.observe(a.Envelope, m.CreatedAt, s.config.ClockTolerance)
	for _, e := range d.Errors[:min(len(d.Errors), maxCodes)] {
		event.Codes = append(event.Codes, amqpprofile.Code{Code: clipped(e.Code), Text: clipped(e.Text), Detail: clipped(e.Detail)})
	}
	switch {
	case m.State == amqpprofile.Acknowledged || m.State == amqpprofile.Rejected:
		event.Kind = amqpprofile.Duplicate
	case d.Status == msghead.StatusOK || d.Status == msghead.StatusPartlyOK:
		event.Kind = amqpprofile.Acknowledged
	case d.Status == msghead.StatusRejected:
		event.Kind = amqpprofile.Rejected
	default: // The message stays ours to follow up.
		event.Codes = append(event.Codes, amqpprofile.Code{Code: "status", Detail: clipped(d.Status)})
	}
	s.config.Log.InfoContext(ctx, "receipt", "message_id", m.ID, "from", m.Peer, "effect", event.Kind)
	if event.Kind == amqpprofile.Acknowledged || event.Kind == amqpprofile.Rejected {
		return advance(ctx, tx, m, event)
	}
	return tx.Record(ctx, m, event)
}

// giveReceipt stores an incoming message's one AppRec, and has it sent.
func giveReceipt(ctx context.Context, tx store.Tx, m *amqpprofile.Message, document msghead.Document, by Own, codes []amqpprofile.Code) error {
	if m.Receipt = amqpprofile.Positive; len(codes) > 0 {
		m.Receipt = amqpprofile.Negative
	}
	if err := tx.PutDocument(ctx, *m, store.Receipt, document.Answer(by.Party, codes...)); err != nil {
		return err
	}
	return queueReceipt(ctx, tx, *m, codes)
}

func queueReceipt(ctx context.Context, tx store.Tx, m amqpprofile.Message, codes []amqpprofile.Code) error {
	id := uuid.NewString()
	if err := tx.Update(ctx, m, amqpprofile.Event{Kind: amqpprofile.ReceiptQueued, AMQPID: id, Codes: codes}); err != nil {
		return err
	}
	return tx.Enqueue(ctx, m.ID, store.Parcel{Part: store.Receipt, AMQPID: id})
}

// Decide is the application's word on a message: it accepts it if there are no
// codes, and else rejects it. The message leaves the inbox. A repeat changes nothing.
func (s *Service) Decide(ctx context.Context, caller Caller, id string, reasons []amqpprofile.Code) (m amqpprofile.Message, err error) {
	if err := audit.Record(ctx, audit.DecideMessage, id, audit.If(len(reasons) > 0, "reject")); err != nil {
		return m, err
	}
	decision, state := amqpprofile.Positive, amqpprofile.Taken
	var codes []amqpprofile.Code
	for _, reason := range reasons {
		code := msghead.Reject(reason.Code, clipped(reason.Detail))
		if decision, state, codes = amqpprofile.Negative, amqpprofile.Refused, append(codes, *code); code.Text == "" {
			return m, problem.New(problem.BadRequest, "%.20q is not in code list 8221; X99 is any other error", reason.Code)
		}
	}
	defer s.wakeOutbox.Ring()
	err = s.store.Write(ctx, func(tx store.Tx) error {
		if m, err = find(ctx, tx.Reader, caller, id); err != nil || (m.Receipt == decision && m.State != amqpprofile.Received) {
			return err
		}
		if m.Receipt != amqpprofile.Undecided && m.Receipt != decision {
			return problem.New(problem.Conflict, "the message waits for no decision: a receipt is final, and goes out by itself unless receipts is set to application")
		}
		m.State = state
		if err := tx.Update(ctx, m, amqpprofile.Event{Kind: state}); err != nil || m.Receipt == decision {
			return err
		}
		content, found, err := tx.Document(ctx, m, store.Business)
		if !found {
			return fmt.Errorf("read the document of message %s: %w", m.ID, err)
		}
		own, _ := s.own(m.Own)
		return giveReceipt(ctx, tx, &m, msghead.Examine(content, nil), own, codes)
	})
	return m, err
}
