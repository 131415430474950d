package messaging

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/msghead"
	store "github.com/roadside-xroad/roadside/store/messaging"
)

// readError takes a peer's error or SOAP fault in whatever form it has.
func (s *Service) readError(ctx context.Context, a *arrival) {
	e := amqpprofile.Error{Direction: amqpprofile.Incoming, Own: a.own.ID, Peer: a.peer.ID, AMQPID: a.Get(amqpprofile.OriginalMessageID), Fault: amqpprofile.Fault{
		Condition: amqpprofile.Condition(clipped(a.Get(amqpprofile.ErrorCondition))), Description: clipped(a.Get(amqpprofile.ErrorDescription)), Data: clipped(a.Get(amqpprofile.ErrorConditionData)),
	}}
	fault, err := s.soapFaultOf(ctx, a)
	if err != nil && e.Condition == "" { // Only its body can say what it is.
		a.failure = err
		return
	}
	if fault.Kind == msghead.SOAPFault {
		e.Condition, e.Description, e.Data = cmp.Or(e.Condition, amqpprofile.SOAPFault), cmp.Or(e.Description, clipped(fault.Errors[0].Text)), cmp.Or(e.Data, clipped(fault.Errors[0].Code))
		e.AMQPID = cmp.Or(e.AMQPID, fault.Concerns, a.CorrelationID)
	}
	// Errors are not signed. The least that one needs to have an effect is a condition, and the peer as its sender.
	isClear := e.Condition != "" && e.Peer != 0
	// Older .NET peers send an error under the id of the message that it is about.
	e.AMQPID, e.Condition = clipped(amqpprofile.CanonicalID(cmp.Or(e.AMQPID, a.MessageID))), cmp.Or(e.Condition, "unknown")
	if e.Condition == amqpprofile.InvalidCertificate || e.Condition == amqpprofile.DecryptionFailed { // So that a resend has its new certificate.
		_, _, _ = s.party(ctx, e.Peer, a.takenAt)
	}
	if isClear {
		_, a.failure = s.finishCall(context.WithoutCancel(ctx), e.AMQPID, e.Peer, callResult{Fault: &e.Fault})
	}
	s.config.Log.WarnContext(ctx, "a peer reports an error", "amqp_id", loggedID(e.AMQPID), "from", e.Peer)
	a.effect = func(ctx context.Context, tx store.Tx) error {
		return storeError(ctx, tx, e, isClear, fingerprintOf(a.Envelope, ""))
	}
}

// soapFaultOf returns the fault in an error's body, if it has one. It fails if an outage keeps the body shut.
func (s *Service) soapFaultOf(ctx context.Context, a *arrival) (msghead.Document, error) {
	if a.document.Kind == msghead.SOAPFault || len(a.Body) == 0 || len(a.Body) > envelopeBytes {
		return a.document, nil
	}
	if fault, isPlain := msghead.ReadFault(a.Body); isPlain {
		return fault, nil
	}
	protection, _ := amqpprofile.ProtectionOf(a.ContentType)
	peer, _, lookUpErr := s.party(ctx, a.peer.ID, time.Time{})
	body, err := s.unseal(ctx, a.Body, protection, a.own, peer)
	if err == nil {
		fault, _ := msghead.ReadFault(body)
		return fault, nil
	}
	for _, cause := range []error{err, lookUpErr} {
		if errors.Is(cause, amqpprofile.ErrUnavailable) {
			return msghead.Document{}, cause
		}
	}
	return msghead.Document{}, nil
}

// storeError attaches an error to the message or the receipt that went out under its id.
func storeError(ctx context.Context, tx store.Tx, e amqpprofile.Error, isClear bool, fingerprint store.Fingerprint) error {
	m, found, err := tx.ByAMQPID(ctx, e.Peer, e.AMQPID, amqpprofile.Queued, amqpprofile.ReceiptQueued)
	if !found && err == nil && e.Condition == amqpprofile.SOAPFault { // A fault may give the document's id.
		m, found, err = tx.ByMsgID(ctx, amqpprofile.Outgoing, e.Own, e.Peer, e.AMQPID)
		e.AMQPID = cmp.Or(m.AMQPID, e.AMQPID)
	}
	if err != nil {
		return err
	}
	if found {
		e.MessageID, e.Own, e.Peer = m.ID, m.Own, m.Peer
	}
	if added, err := tx.AddError(ctx, e, fingerprint); !added || !found {
		return err
	}
	event := amqpprofile.Event{Kind: amqpprofile.TransportError, AMQPID: e.AMQPID, Codes: []amqpprofile.Code{{Code: string(e.Condition), Text: e.Description, Detail: e.Data}}}
	if !isClear {
		event.Kind = amqpprofile.UnclearError
	}
	if !isClear || m.Direction == amqpprofile.Incoming || m.AMQPID != e.AMQPID { // The last is about an earlier sending.
		return tx.Record(ctx, m, event)
	}
	return advance(ctx, tx, m, event)
}

// advance gives an outgoing message the state that a peer's answer brings. A receipt is final.
func advance(ctx context.Context, tx store.Tx, m amqpprofile.Message, event amqpprofile.Event) error {
	if m.State == amqpprofile.Acknowledged || m.State == amqpprofile.Rejected {
		return tx.Record(ctx, m, event)
	}
	if m.State == amqpprofile.Queued { // The answer has overtaken our own note of the sending.
		if err := noteSent(ctx, tx, &m); err != nil {
			return err
		}
	}
	m.State = event.Kind
	return tx.Update(ctx, m, event)
}
