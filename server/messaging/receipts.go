package messaging

import (
	"context"
	"errors"
	"fmt"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/msghead"
	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/messaging"
)

// maxCodes is how many of an AppRec's error codes are kept in the history.
const maxCodes = 50

// isReceiptState reports whether a state is one of the two that a peer's AppRec brings. Both are final.
func isReceiptState(state amqpprofile.State) bool {
	return state == amqpprofile.Acknowledged || state == amqpprofile.Rejected
}

// storeReceipt applies a peer's AppRec to the message that it concerns. An AppRec gets no receipt itself.
func (s *Service) storeReceipt(ctx context.Context, tx store.Tx, a *arrival) error {
	receipt := a.document
	msgID := amqpprofile.CanonicalID(receipt.Concerns)
	m, found, err := tx.ByMsgID(ctx, amqpprofile.Outgoing, a.own.ID, a.peer.ID, msgID)
	if err != nil {
		return err
	}
	// An AppRec need not have HER-ids, but one that names others is for their message with the same MsgId.
	isForOthers := len(receipt.Receivers) > 0 && !receipt.AddressedTo(a.own.ID)
	if !found || isForOthers {
		return storeUnmatchedReceipt(ctx, tx, a)
	}
	s.clock.observe(a.Envelope, m.CreatedAt, s.config.ClockTolerance)
	event := receiptEvent(a, m)
	s.config.Log.InfoContext(ctx, "receipt", "message_id", m.ID, "from", m.Peer, "effect", event.Kind)
	if isReceiptState(event.Kind) {
		return applyAnswer(ctx, tx, m, event)
	}
	return tx.Record(ctx, m, event)
}

// storeUnmatchedReceipt lists an AppRec among the errors, for an operator to look at.
func storeUnmatchedReceipt(ctx context.Context, tx store.Tx, a *arrival) error {
	fault := amqpprofile.NewFault(amqpprofile.UnmatchedReceipt, clipped(a.document.Concerns),
		"An AppRec with the status %.10s.", a.document.Status)
	unmatched := amqpprofile.Error{
		Direction: amqpprofile.Incoming,
		Own:       a.own.ID,
		Peer:      a.peer.ID,
		Fault:     *fault,
		AMQPID:    amqpprofile.CanonicalID(a.MessageID),
	}
	_, err := tx.AddError(ctx, unmatched, fingerprintOf(a.Envelope, ""))
	return err
}

// receiptEvent returns what a peer's AppRec adds to a message's history.
func receiptEvent(a *arrival, m amqpprofile.Message) amqpprofile.Event {
	receipt := a.document
	event := amqpprofile.Event{AMQPID: amqpprofile.CanonicalID(a.MessageID)}
	for _, e := range receipt.Errors[:min(len(receipt.Errors), maxCodes)] {
		code := amqpprofile.Code{Code: clipped(e.Code), Text: clipped(e.Text), Detail: clipped(e.Detail)}
		event.Codes = append(event.Codes, code)
	}
	switch {
	case isReceiptState(m.State):
		event.Kind = amqpprofile.Duplicate
	case receipt.Status == msghead.StatusOK || receipt.Status == msghead.StatusPartlyOK:
		event.Kind = amqpprofile.Acknowledged
	case receipt.Status == msghead.StatusRejected:
		event.Kind = amqpprofile.Rejected
	default:
		// An unknown status acknowledges nothing, so the message stays ours to follow up.
		event.Kind = amqpprofile.UnclearReceipt
		event.Codes = append(event.Codes, amqpprofile.Code{Code: "status", Detail: clipped(receipt.Status)})
	}
	if receipt.Flaw != "" {
		const text = "The receipt counts, although its form is not valid."
		event.Codes = append(event.Codes, amqpprofile.Code{Code: "flaw", Text: text, Detail: clipped(receipt.Flaw)})
	}
	return event
}

// giveReceipt stores an incoming message's one AppRec, and queues it. With codes, the AppRec is negative.
func giveReceipt(
	ctx context.Context, tx store.Tx,
	m *amqpprofile.Message, document msghead.Document, by Own, codes []amqpprofile.Code,
) error {
	m.Receipt = amqpprofile.Positive
	if len(codes) > 0 {
		m.Receipt = amqpprofile.Negative
	}
	if err := tx.PutDocument(ctx, *m, store.Receipt, document.Answer(by.Party, codes...)); err != nil {
		return err
	}
	return queueReceipt(ctx, tx, *m, codes)
}

// queueReceipt puts a message's stored AppRec in the outbox, under a new AMQP id.
func queueReceipt(ctx context.Context, tx store.Tx, m amqpprofile.Message, codes []amqpprofile.Code) error {
	amqpID := uuid.NewString()
	event := amqpprofile.Event{Kind: amqpprofile.ReceiptQueued, AMQPID: amqpID, Codes: codes}
	if err := tx.Update(ctx, m, event); err != nil {
		return err
	}
	return tx.Enqueue(ctx, m.ID, store.Parcel{Part: store.Receipt, AMQPID: amqpID})
}

// Decide is the application's decision on a message: it accepts the message if there are no reasons, and else rejects
// it. The message leaves the inbox. A repeat changes nothing.
func (s *Service) Decide(
	ctx context.Context, caller Caller, id string, reasons []amqpprofile.Code,
) (m amqpprofile.Message, err error) {
	if err := audit.Record(ctx, audit.DecideMessage, id, audit.If(len(reasons) > 0, "reject")); err != nil {
		return m, err
	}
	codes, err := rejectionCodes(reasons)
	if err != nil {
		return m, err
	}
	defer s.wakeOutbox.Ring()
	err = s.store.Write(ctx, func(tx store.Tx) error {
		if m, err = findMessage(ctx, tx.Reader, caller, id); err != nil {
			return err
		}
		return s.applyDecision(ctx, tx, &m, codes)
	})
	return m, err
}

// rejectionCodes gives each reason its text from the code list, and fails for a code that is not in the list.
func rejectionCodes(reasons []amqpprofile.Code) ([]amqpprofile.Code, error) {
	var codes []amqpprofile.Code
	for _, reason := range reasons {
		code := msghead.Reject(reason.Code, clipped(reason.Detail))
		if code.Text == "" {
			return nil, problem.New(problem.ReceiptCodeUnknown,
				"%.20q is not in code list 8221; X99 is any other error", reason.Code)
		}
		codes = append(codes, *code)
	}
	return codes, nil
}

func (s *Service) applyDecision(
	ctx context.Context, tx store.Tx, m *amqpprofile.Message, codes []amqpprofile.Code,
) error {
	receipt := amqpprofile.Positive
	state := amqpprofile.Taken
	if len(codes) > 0 {
		receipt = amqpprofile.Negative
		state = amqpprofile.Refused
	}
	// The same receipt may have gone out already, by itself or after an earlier decision.
	withoutReceipts := m.Receipt == amqpprofile.NoReceipt && m.Direction == amqpprofile.Incoming
	alreadyGiven := m.Receipt == receipt || (withoutReceipts && receipt == amqpprofile.Positive)
	if alreadyGiven && m.State != amqpprofile.Received {
		return nil
	}
	isOpen := m.Receipt == amqpprofile.Undecided || (withoutReceipts && m.State == amqpprofile.Received)
	if !alreadyGiven && !isOpen {
		return problem.New(problem.DecisionNotAwaited, "the message waits for no decision: "+
			"a receipt is final, and goes out by itself unless receipts is set to application")
	}
	m.State = state
	if err := tx.Update(ctx, *m, amqpprofile.Event{Kind: state}); err != nil {
		return err
	}
	if alreadyGiven {
		return nil
	}
	content, found, err := tx.Document(ctx, *m, store.Business)
	if !found {
		return errors.Join(fmt.Errorf("the document of message %s cannot be read", m.ID), err)
	}
	own, _ := s.own(m.Own)
	return giveReceipt(ctx, tx, m, msghead.Examine(content, nil), own, codes)
}
