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

// readError takes a peer's error or SOAP fault, and sets the effect that stores it. It ends a call that waits for it.
func (s *Service) readError(ctx context.Context, a *arrival) {
	e, err := s.parseError(ctx, a)
	if err != nil {
		a.failure = err
		return
	}
	// Errors are not signed. The least that one needs to have an effect is a condition, and the peer as its sender.
	isClear := e.Condition != "" && e.Peer != 0
	e.Condition = cmp.Or(e.Condition, "unknown")
	if e.Condition == amqpprofile.InvalidCertificate || e.Condition == amqpprofile.DecryptionFailed {
		// The peer may have changed its certificate. This refreshes the cache, so that a resend uses the new one.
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

// parseError reads an error from the envelope's properties. A SOAP fault in the body supplies what those lack.
func (s *Service) parseError(ctx context.Context, a *arrival) (amqpprofile.Error, error) {
	e := amqpprofile.Error{
		Direction: amqpprofile.Incoming,
		Own:       a.own.ID,
		Peer:      a.peer.ID,
		AMQPID:    a.Get(amqpprofile.OriginalMessageID),
		Fault: amqpprofile.Fault{
			Condition:   amqpprofile.Condition(clipped(a.Get(amqpprofile.ErrorCondition))),
			Description: clipped(a.Get(amqpprofile.ErrorDescription)),
			Data:        clipped(a.Get(amqpprofile.ErrorConditionData)),
		},
	}
	body, err := s.soapFaultOf(ctx, a)
	// Without a condition, only the body can say what the error is, so the message has to wait for it.
	if err != nil && e.Condition == "" {
		return amqpprofile.Error{}, err
	}
	if body.Kind == msghead.SOAPFault {
		e.Condition = cmp.Or(e.Condition, amqpprofile.SOAPFault)
		e.Description = cmp.Or(e.Description, clipped(body.Errors[0].Text))
		e.Data = cmp.Or(e.Data, clipped(body.Errors[0].Code))
		e.AMQPID = cmp.Or(e.AMQPID, body.Concerns, a.CorrelationID)
	}
	// Older .NET peers send an error under the id of the message that it is about.
	about := cmp.Or(e.AMQPID, a.MessageID)
	e.AMQPID = clipped(amqpprofile.CanonicalID(about))
	return e, nil
}

// soapFaultOf returns the SOAP fault in an error's body, or else a document of another kind.
// It fails only if an outage keeps it from opening the body.
func (s *Service) soapFaultOf(ctx context.Context, a *arrival) (msghead.Document, error) {
	if a.document.Kind == msghead.SOAPFault || len(a.Body) == 0 || len(a.Body) > envelopeBytes {
		return a.document, nil
	}
	if soapFault, isPlain := msghead.ReadFault(a.Body); isPlain {
		return soapFault, nil
	}
	protection, _ := amqpprofile.ProtectionOf(a.ContentType)
	peer, _, lookUpErr := s.party(ctx, a.peer.ID, time.Time{})
	body, err := s.unseal(ctx, a.Body, protection, a.own, peer, time.Time{})
	switch {
	case err == nil:
		soapFault, _ := msghead.ReadFault(body)
		return soapFault, nil
	case errors.Is(err, amqpprofile.ErrUnavailable):
		return msghead.Document{}, err
	case errors.Is(lookUpErr, amqpprofile.ErrUnavailable):
		return msghead.Document{}, lookUpErr
	}
	return msghead.Document{}, nil
}

// storeError lists an error, and attaches it to the message or the receipt that went out under its id.
func storeError(
	ctx context.Context, tx store.Tx, e amqpprofile.Error, isClear bool, fingerprint store.Fingerprint,
) error {
	m, found, err := tx.ByAMQPID(ctx, e.Peer, e.AMQPID, amqpprofile.Queued, amqpprofile.ReceiptQueued)
	if err != nil {
		return err
	}
	// A SOAP fault may give the document's MsgId instead of an AMQP id.
	if !found && e.Condition == amqpprofile.SOAPFault {
		m, found, err = tx.ByMsgID(ctx, amqpprofile.Outgoing, e.Own, e.Peer, e.AMQPID)
		if err != nil {
			return err
		}
		e.AMQPID = cmp.Or(m.AMQPID, e.AMQPID)
	}
	if found {
		e.MessageID = m.ID
		e.Own = m.Own
		e.Peer = m.Peer
	}
	added, err := tx.AddError(ctx, e, fingerprint)
	if !added || !found {
		return err
	}
	event := amqpprofile.Event{
		Kind:   amqpprofile.TransportError,
		AMQPID: e.AMQPID,
		Codes:  []amqpprofile.Code{{Code: string(e.Condition), Text: e.Description, Detail: e.Data}},
	}
	if !isClear {
		event.Kind = amqpprofile.UnclearError
		return tx.Record(ctx, m, event)
	}
	// An error about our receipt, or about an earlier sending, changes no state.
	if m.Direction == amqpprofile.Incoming {
		noteFailedReceipt(&m)
		return tx.Update(ctx, m, event)
	}
	if m.AMQPID != e.AMQPID {
		return tx.Record(ctx, m, event)
	}
	return applyAnswer(ctx, tx, m, event)
}

// applyAnswer gives an outgoing message the state that a peer's receipt or error brings. A receipt is final.
func applyAnswer(ctx context.Context, tx store.Tx, m amqpprofile.Message, event amqpprofile.Event) error {
	if isReceiptState(m.State) {
		return tx.Record(ctx, m, event)
	}
	// The answer may have overtaken our own record of the sending.
	if m.State == amqpprofile.Queued {
		if err := noteSent(ctx, tx, &m); err != nil {
			return err
		}
	}
	m.Dismissed = m.Dismissed && m.State == event.Kind
	m.State = event.Kind
	return tx.Update(ctx, m, event)
}
