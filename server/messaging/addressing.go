package messaging

import (
	"context"
	"crypto/sha256"
	"errors"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/cppa"
	"github.com/roadside-xroad/roadside/internal/norway/msghead"
	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/messaging"
)

// addressed is a document that is fit to be sent, with its sender and receiver.
type addressed struct {
	msghead.Document
	// route has a To of 0 until the receiver is chosen, unless the caller has named one.
	route cppa.Message
}

// address examines a document, and chooses its sender. It refuses what the receiver would refuse.
func (s *Service) address(caller Caller, sub Submission) (addressed, error) {
	if len(sub.Document) > s.config.MaxDocumentBytes {
		return addressed{}, problem.New(problem.TooLarge,
			"the document has %d bytes, and the limit is %d", len(sub.Document), s.config.MaxDocumentBytes)
	}
	document := msghead.Examine(sub.Document, s.config.Schemas)
	if code, reason := document.Refusal(); code != "" {
		if code == "T10" {
			reason += "; add one to messaging.schemas, or list the namespace in messaging.unvalidated_content"
		}
		return addressed{}, problem.New(problem.BadRequest,
			"a receiver would refuse the document with %s: %s", code, reason)
	}
	if document.Kind != msghead.MsgHead {
		return addressed{}, problem.New(problem.BadRequest, "only a MsgHead can be sent; receipts go out by themselves")
	}
	from := sub.From
	if from == 0 {
		from = mostSpecific(document.Senders, caller.mayUse)
	}
	switch {
	case !caller.mayUse(from):
		return addressed{}, problem.New(problem.Forbidden,
			"you may send for the HER-ids %v, and the document's sender has %v", caller.uses, document.Senders)
	case !slices.Contains(document.Senders, from):
		return addressed{}, problem.New(problem.BadRequest,
			"the document's sender has the HER-ids %v, and not %d", document.Senders, from)
	case sub.To != 0 && !document.AddressedTo(sub.To):
		return addressed{}, problem.New(problem.BadRequest, "the document does not name %d as a receiver", sub.To)
	}
	route := cppa.Message{From: from, To: sub.To, Function: document.Function, Action: sub.Action}
	return addressed{Document: document, route: route}, nil
}

// findReceiver completes the route, and refuses a document that is known to be undeliverable.
//
// The registry has no say in the choice, which must be the same whether or not it can be asked. While it is down,
// the document is taken all the same, and waits in the outbox.
func (s *Service) findReceiver(ctx context.Context, a *addressed) error {
	if a.route.To == 0 {
		a.route.To = mostSpecific(a.Receivers, s.isConfigured)
	}
	if a.route.To == 0 && len(a.Receivers) > 0 {
		a.route.To = a.Receivers[len(a.Receivers)-1]
	}
	err := s.withFreshData(time.Now(), func(since time.Time) error { return s.checkReceiver(ctx, a, since) })
	if fault, ok := errors.AsType[*amqpprofile.Fault](err); ok {
		return problem.New(problem.BadRequest, "it cannot be sent: %v", fault)
	}
	return ctx.Err()
}

// checkReceiver returns a fault if the receiver is unknown, or its agreement does not provide for the document.
func (s *Service) checkReceiver(ctx context.Context, a *addressed, since time.Time) error {
	ctx = amqpprofile.ActingFor(ctx, a.route.From)
	_, known, err := s.party(ctx, a.route.To, since)
	if known {
		_, err := s.terms(ctx, a.route, since)
		return err
	}
	if err != nil {
		return err
	}
	const format = "The receiver %d is not a known party that uses AMQP; " +
		"the document has the HER-ids %v for it, and any may be named instead."
	return amqpprofile.NewFault(amqpprofile.InvalidFieldValue, "", format, a.route.To, a.Receivers)
}

// findReceiverOnce is findReceiver for a document that may have been posted before.
// A repeat gets the receiver that it had, whatever has been learnt or configured since.
func (s *Service) findReceiverOnce(ctx context.Context, a *addressed, document []byte) error {
	candidates := a.Receivers
	if a.route.To != 0 {
		candidates = []amqpprofile.HERID{a.route.To}
	}
	msgID := amqpprofile.CanonicalID(a.MsgID)
	for _, to := range slices.Backward(candidates) {
		m, found, err := s.store.ByMsgID(ctx, amqpprofile.Outgoing, a.route.From, to, msgID)
		if err != nil {
			return err
		}
		if !found {
			continue
		}
		isRepeat, err := s.store.HasFingerprint(ctx, m, fingerprintTo(to, document))
		if err != nil {
			return err
		}
		if isRepeat {
			a.route.To = to
			return nil
		}
	}
	return s.findReceiver(ctx, a)
}

// fingerprintTo identifies a document together with its receiver.
func fingerprintTo(to amqpprofile.HERID, document []byte) store.Fingerprint {
	return sha256.Sum256(append([]byte(to.String()+" "), document...))
}

// mostSpecific returns the last usable HER-id, or 0. A document names an organisation before its units and people.
func mostSpecific(named []amqpprofile.HERID, usable func(amqpprofile.HERID) bool) amqpprofile.HERID {
	for _, id := range slices.Backward(named) {
		if usable(id) {
			return id
		}
	}
	return 0
}
