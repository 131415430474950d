package messaging

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/client/broker"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/cppa"
	"github.com/roadside-xroad/roadside/internal/norway/msghead"
	store "github.com/roadside-xroad/roadside/store/messaging"
)

// envelopeBytes is room for the signature, the certificates and the padding around a document.
const envelopeBytes = 256 << 10

// arrival is a delivery on its way in.
type arrival struct {
	broker.Delivery
	takenAt time.Time
	own     Own
	// peer has only its ID, or not even that, until the sender is found.
	peer     amqpprofile.Party
	content  []byte
	document msghead.Document
	refusal  *amqpprofile.Fault
	// effect is what is to be stored, and failure is our own.
	effect  func(context.Context, store.Tx) error
	failure error
}

// admit decides what a message from a durable queue is to do.
func (s *Service) admit(ctx context.Context, q queue, a *arrival) {
	if q.kind == deadLetter {
		own, _ := s.addressee(q, a.Envelope)
		letter := amqpprofile.DeadLetter{Own: own.ID, Envelope: a.Envelope, Cause: s.failures.cause(a.MessageID)}
		a.effect = func(ctx context.Context, tx store.Tx) error {
			return tx.AddDeadLetter(ctx, letter, fingerprintOf(a.Envelope, ""))
		}
		return
	}
	if !s.inspect(ctx, q, a) {
		return
	}
	if a.document.Kind == msghead.AppRec {
		a.effect = func(ctx context.Context, tx store.Tx) error { return s.storeReceipt(ctx, tx, a) }
	} else {
		s.clock.observe(a.Envelope, time.Time{}, s.config.ClockTolerance)
		a.effect = func(ctx context.Context, tx store.Tx) error { return s.storeBusiness(ctx, tx, a) }
	}
}

// inspect reports whether a message holds a document to act on. Otherwise it has dealt with the message.
func (s *Service) inspect(ctx context.Context, q queue, a *arrival) bool {
	a.own, _ = s.addressee(q, a.Envelope)
	a.peer.ID, _ = amqpprofile.ParseHERID(a.Get(amqpprofile.FromHERID))
	// An error is never answered, on whichever queue it comes.
	if q.kind == errorQueue || a.Get(amqpprofile.ErrorCondition) != "" || strings.EqualFold(a.Subject, amqpprofile.SubjectSOAPFault) {
		s.readError(ctx, a)
		return false
	}
	err := s.withFreshData(a.takenAt, func(since time.Time) error { return s.validate(ctx, q, a, since) })
	if fault, ok := errors.AsType[*amqpprofile.Fault](err); ok {
		a.refusal = fault
		s.refuse(ctx, a, fault)
	} else if a.failure = err; a.document.Kind == msghead.SOAPFault {
		s.readError(ctx, a)
	}
	return err == nil && a.effect == nil
}

// validate follows the profile's section 2.2.3. The error is an [*amqpprofile.Fault], or else our own failure.
func (s *Service) validate(ctx context.Context, q queue, a *arrival, since time.Time) (err error) {
	var isForUs bool
	a.own, isForUs = s.addressee(q, a.Envelope)
	protection, _ := amqpprofile.ProtectionOf(a.ContentType)
	if protection == (amqpprofile.Protection{}) && len(a.Body) <= envelopeBytes {
		if fault, ok := msghead.ReadFault(a.Body); ok {
			a.document = fault
			return nil
		}
	}
	peer, known, err := s.party(ctx, a.peer.ID, since)
	if err != nil {
		return err
	} else if known {
		a.peer = peer
	}
	if fault := checkFields(a.Envelope, q.kind, isForUs, known); fault != nil {
		return fault
	}
	switch {
	case !protection.Covers(peer.Protection):
		return amqpprofile.InvalidFields("Want "+peer.Protection.ContentType()+".", "contentType")
	case len(a.Body) > s.config.MaxDocumentBytes+envelopeBytes:
		return amqpprofile.InvalidFields(fmt.Sprintf("A document may have at most %d bytes.", s.config.MaxDocumentBytes), "applicationData")
	case q.kind != syncReply:
		if err := s.checkRoute(ctx, q, a); err != nil {
			return err
		}
	}
	agreement, err := s.agreement(ctx, a.own.ID, peer.ID, a.Get(amqpprofile.CPAID), since)
	if err != nil {
		return err
	}
	peer.Signing = s.signersUnder(agreement, a.Get(amqpprofile.CPAID), peer)
	if a.content, err = s.unseal(ctx, a.Body, protection, a.own, peer); err != nil {
		return err
	}
	a.document = msghead.Examine(a.content, s.config.Schemas)
	if err := checkDocument(q, a); err != nil || a.document.Kind != msghead.MsgHead || q.kind == syncReply {
		return err
	}
	if _, supported := agreement.Terms(cppa.Message{From: peer.ID, To: a.own.ID, Function: a.document.Function}); !supported {
		return amqpprofile.NewFault(amqpprofile.UnsupportedMessage, "", "The agreement, or the sender's profile, does not provide for this message function.")
	}
	return nil
}

func checkFields(e amqpprofile.Envelope, kind LinkKind, isForUs, isFromKnown bool) *amqpprofile.Fault {
	_, knownType := amqpprofile.ProtectionOf(e.ContentType)
	_, isTime := amqpprofile.ParseTimestamp(e.Get(amqpprofile.ApplicationTimeStamp))
	var missing, invalid []string
	check := func(name string, present, valid bool) {
		if !present {
			missing = append(missing, name)
		} else if !valid {
			invalid = append(invalid, name)
		}
	}
	has := func(value string) bool { return strings.TrimSpace(value) != "" }
	check("messageId", has(e.MessageID), uuid.Validate(e.MessageID) == nil)
	check("to", has(e.To), true)
	check("subject", has(e.Subject), e.Subject == clipped(e.Subject))
	check("replyTo", has(e.ReplyTo) || kind == syncReply, true) // A .NET reply has none.
	check("correlationId", has(e.CorrelationID), uuid.Validate(e.CorrelationID) == nil)
	check("contentType", has(e.ContentType), knownType)
	check(string(amqpprofile.ApplicationTimeStamp), has(e.Get(amqpprofile.ApplicationTimeStamp)), isTime)
	check(string(amqpprofile.FromHERID), has(e.Get(amqpprofile.FromHERID)), isFromKnown)
	check(string(amqpprofile.ToHERID), has(e.Get(amqpprofile.ToHERID)), isForUs)
	check("applicationData", len(e.Body) > 0, true)
	switch {
	case missing != nil:
		return amqpprofile.MissingFields(missing...)
	case invalid != nil:
		return amqpprofile.InvalidFields("", invalid...)
	}
	return nil
}

func (s *Service) checkRoute(ctx context.Context, q queue, a *arrival) error {
	if !a.own.takes(a.Subject) || (q.kind == syncCalls && a.own.Answer == nil) {
		return unsupported(q, a)
	}
	replyTo := amqpprofile.QueueName(a.ReplyTo)
	if !a.peer.Queues.TakesReplies(replyTo) {
		return amqpprofile.InvalidFields("That queue is not registered for the sender.", "replyTo")
	}
	err := s.config.Broker.Check(ctx, replyTo)
	if errors.Is(err, broker.ErrNoQueue) {
		return amqpprofile.InvalidFields("That queue does not exist.", "replyTo")
	}
	return err
}

func unsupported(q queue, a *arrival) error {
	return amqpprofile.NewFault(amqpprofile.UnsupportedMessage, "", "%d does not take this message function on its %s queue.", a.own.ID, q.kind)
}

func checkDocument(q queue, a *arrival) error {
	d := &a.document
	switch {
	case d.Fault != nil:
		return d.Fault
	case d.Kind == msghead.SOAPFault:
		return nil
	case !slices.Contains(d.Senders, a.peer.ID) && (d.Kind == msghead.MsgHead || len(d.Senders) > 0): // An AppRec need not have HER-ids.
		return amqpprofile.Spoofing(a.peer.ID, d.Senders)
	case q.kind != syncReply && !a.own.takes(d.Function), q.kind == syncCalls && d.Kind != msghead.MsgHead:
		return unsupported(q, a)
	case d.Kind == msghead.MsgHead && !d.AddressedTo(a.own.ID):
		d.Rejection = msghead.Reject("E10", fmt.Sprintf("the message came to the HER-id %d, which the document does not name as a receiver", a.own.ID))
	}
	if d.Rejection != nil && q.kind != async { // A synchronous service has no AppRec to say it with.
		return amqpprofile.NewFault(amqpprofile.XMLNotInterpretable, "", "XML cannot be interpreted: %s %s.", d.Rejection.Code, d.Rejection.Text)
	}
	return nil
}
