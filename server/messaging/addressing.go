package messaging

import (
	"cmp"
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
