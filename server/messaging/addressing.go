package messaging

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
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
	// route has a From and a To of 0 until they are chosen, unless the caller has named them.
	route  cppa.Message
	caller Caller
}

// address examines a document, and refuses what the receiver would refuse.
func (s *Service) address(caller Caller, sub Submission) (addressed, error) {
	if len(sub.Document) > s.config.MaxDocumentBytes {
		return addressed{}, problem.New(problem.BodyTooLarge,
			"the document has %d bytes, and the limit is %d", len(sub.Document), s.config.MaxDocumentBytes)
	}
	document := msghead.Examine(sub.Document, s.config.Schemas)
	if code, reason := document.Refusal(); code != "" {
		if code == "T10" {
			reason += "; add one to messaging.schemas, or list the namespace in messaging.unvalidated_content"
		}
		return addressed{}, problem.New(problem.DocumentRefused,
			"a receiver would refuse the document with %s: %s", code, reason).KnownAs(code)
	}
	if document.Kind != msghead.MsgHead {
		return addressed{}, problem.New(problem.NotAMsgHead,
			"only a MsgHead can be sent; receipts go out by themselves")
	}
	if sub.To != 0 && !document.AddressedTo(sub.To) {
		return addressed{}, problem.New(problem.PartyNotInDocument,
			"the document does not name %d as a receiver", sub.To)
	}
	route := cppa.Message{From: sub.From, To: sub.To, Function: document.Function, Action: sub.Action}
	return addressed{Document: document, route: route, caller: caller}, nil
}

// mayUse reports whether the caller may send for a party, which may have become a colleague since the call began.
func (s *Service) mayUse(caller Caller, id amqpprofile.HERID) bool {
	own, isOwn := s.own(id)
	return isOwn && caller.mayUse(cmp.Or(own.host, id))
}

// findSender chooses the sender unless the caller has named it, and refuses one that cannot send.
func (s *Service) findSender(ctx context.Context, a *addressed) error {
	usable := func(id amqpprofile.HERID) bool { return s.mayUse(a.caller, id) }
	outage := s.meetSender(ctx, a, mostSpecific(a.Senders, usable))
	from := cmp.Or(a.route.From, mostSpecific(a.Senders, usable))
	own, _ := s.own(from)
	switch {
	case !usable(from) && outage != nil:
		return problem.New(problem.RegistryUnavailable, "none of the sender's HER-ids %v is known as yours, "+
			"and the registry cannot be asked whether one is a new colleague: %v", a.Senders, outage)
	case !usable(from):
		return problem.New(problem.PartyNotYours,
			"you may send for the HER-ids %s, and the document's sender has %v", someOf(a.caller.uses), a.Senders)
	case !slices.Contains(a.Senders, from):
		return problem.New(problem.PartyNotInDocument,
			"the document's sender has the HER-ids %v, and not %d", a.Senders, from)
	case own.FromRegistry && own.Queues.Async == "":
		return problem.New(problem.RegistryUnavailable,
			"%d cannot send until the registry has given it its queues; see roadside messaging parties", from)
	}
	a.route.From = from
	return nil
}

// someOf lists HER-ids for an error's text, which a vendor's hundreds would drown.
func someOf(ids []amqpprofile.HERID) string {
	if len(ids) <= maxPartiesNamed {
		return fmt.Sprint(ids)
	}
	return fmt.Sprintf("%v and %d more", ids[:maxPartiesNamed], len(ids)-maxPartiesNamed)
}

// meetSender asks whether the sender that the document means is a new colleague. known is the best one so far, or 0.
func (s *Service) meetSender(ctx context.Context, a *addressed, known amqpprofile.HERID) error {
	meant := cmp.Or(a.route.From, mostSpecific(a.Senders, func(amqpprofile.HERID) bool { return true }))
	if _, isOwn := s.own(meant); isOwn || !slices.Contains(a.Senders, meant) {
		return nil
	}
	hosts := s.parties().hostsAmong(a.caller.uses)
	if len(hosts) == 0 {
		return nil
	}
	return s.meet(s.actingFor(ctx, cmp.Or(known, hosts[0].ID)), meant, hosts, time.Time{})
}

// findReceiver completes the route, and refuses a document that is known to be undeliverable.
//
// The registry has no say in the choice of the receiver, which must be the same whether or not it can be asked.
// While it is down, the document is taken all the same, and waits in the outbox.
func (s *Service) findReceiver(ctx context.Context, a *addressed) error {
	if err := s.findSender(ctx, a); err != nil {
		return err
	}
	if a.route.To == 0 {
		a.route.To = mostSpecific(a.Receivers, s.isConfigured)
	}
	if a.route.To == 0 && len(a.Receivers) > 0 {
		a.route.To = a.Receivers[len(a.Receivers)-1]
	}
	err := s.withFreshData(time.Now(), func(since time.Time) error { return s.checkReceiver(ctx, a, since) })
	if fault, ok := errors.AsType[*amqpprofile.Fault](err); ok {
		return problem.New(problem.ReceiverUnreachable, "it cannot be sent: %v", fault).KnownAs(string(fault.Condition))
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
// A repeat gets the sender and the receiver that it had, whatever has been learnt or configured since.
func (s *Service) findReceiverOnce(ctx context.Context, a *addressed, document []byte) error {
	for _, from := range slices.Backward(namedOrAll(a.route.From, a.Senders)) {
		if !s.mayUse(a.caller, from) {
			continue
		}
		for _, to := range slices.Backward(namedOrAll(a.route.To, a.Receivers)) {
			isRepeat, err := s.wasPosted(ctx, from, to, a.MsgID, document)
			if err != nil {
				return err
			}
			if isRepeat {
				a.route.From = from
				a.route.To = to
				return nil
			}
		}
	}
	return s.findReceiver(ctx, a)
}

func namedOrAll(named amqpprofile.HERID, all []amqpprofile.HERID) []amqpprofile.HERID {
	if named != 0 {
		return []amqpprofile.HERID{named}
	}
	return all
}

func (s *Service) wasPosted(
	ctx context.Context, from, to amqpprofile.HERID, msgID string, document []byte,
) (bool, error) {
	m, found, err := s.store.ByMsgID(ctx, amqpprofile.Outgoing, from, to, amqpprofile.CanonicalID(msgID))
	if !found || err != nil {
		return false, err
	}
	return s.store.HasFingerprint(ctx, m, fingerprintTo(to, document))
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
