package messaging

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/roadside-xroad/roadside/client/broker"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/cppa"
	"github.com/roadside-xroad/roadside/internal/norway/msghead"
	store "github.com/roadside-xroad/roadside/store/messaging"
)

// envelopeBytes is room for the signature, the certificates and the padding around a document.
const envelopeBytes = 256 << 10

// arrival is a delivery on its way in, with what admission has found out about it.
type arrival struct {
	broker.Delivery
	// takenAt is when the delivery was taken up. A look-up that must be fresh has to be younger than this.
	takenAt time.Time
	own     Own
	// peer is the sender. Until that is found, it has only the ID that the envelope gives, which may be 0.
	peer amqpprofile.Party
	// content is the decrypted and verified body, and document is what examining it has shown.
	content  []byte
	document msghead.Document
	// noReceipt is set if the agreement has no receipts in the document's process.
	noReceipt bool
	// refusal is the fault for which the message is refused, or nil.
	refusal *amqpprofile.Fault
	// effect stores what the message brings about. It is nil if there is nothing to store.
	effect func(context.Context, store.Tx) error
	// failure is trouble of our own that keeps the message from being taken.
	failure error
}

// fingerprintOf is the same each time that the broker delivers a message. suffix tells apart several uses of one.
func fingerprintOf(e amqpprofile.Envelope, suffix string) store.Fingerprint {
	hash := sha256.New()
	_ = json.NewEncoder(hash).Encode(e) // It cannot fail, since only strings are encoded.
	hash.Write(e.Body)
	hash.Write([]byte(suffix))
	return store.Fingerprint(hash.Sum(nil))
}

// admit decides the effect of a message from a durable queue, or else sets its failure.
func (s *Service) admit(ctx context.Context, q queue, a *arrival) {
	if q.kind == deadLetterLink {
		a.own, _, a.failure = s.addressee(q, a.Envelope)
		if a.failure != nil {
			return
		}
		letter := amqpprofile.DeadLetter{Own: a.own.ID, Envelope: a.Envelope, Cause: s.failures.cause(a.MessageID)}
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
		return
	}
	s.clock.observe(a.Envelope, time.Time{}, s.config.ClockTolerance)
	a.effect = func(ctx context.Context, tx store.Tx) error { return s.storeBusiness(ctx, tx, a) }
}

// inspect reports whether a message holds a document to act on. If not, the message is a peer's error, has been
// refused, or has met a failure, and inspect has set its effect or its failure accordingly.
func (s *Service) inspect(ctx context.Context, q queue, a *arrival) bool {
	a.own, _, a.failure = s.addressee(q, a.Envelope)
	if a.failure != nil {
		return false
	}
	a.peer.ID, _ = amqpprofile.ParseHERID(a.Get(amqpprofile.FromHERID))
	ctx = s.actingFor(ctx, a.own.ID)
	// An error is never answered, on whichever queue it comes.
	if q.kind == errorLink || isMarkedAsError(a.Envelope) {
		s.readError(ctx, a)
		return false
	}
	err := s.withFreshData(a.takenAt, func(since time.Time) error { return s.validate(ctx, q, a, since) })
	if fault, ok := errors.AsType[*amqpprofile.Fault](err); ok {
		a.refusal = fault
		s.refuse(ctx, a, fault)
		return false
	}
	a.failure = err
	if a.document.Kind == msghead.SOAPFault {
		s.readError(ctx, a)
		return false
	}
	return err == nil
}

func isMarkedAsError(e amqpprofile.Envelope) bool {
	return e.Get(amqpprofile.ErrorCondition) != "" || strings.EqualFold(e.Subject, amqpprofile.SubjectSOAPFault)
}

// validate checks and opens a message, as the profile's section 2.2.3 asks.
// The error is an [*amqpprofile.Fault], or else our own failure.
func (s *Service) validate(ctx context.Context, q queue, a *arrival, since time.Time) error {
	protection, _ := amqpprofile.ProtectionOf(a.ContentType)
	// A plain SOAP fault is an error, and so must not be refused, whatever its envelope lacks.
	if protection == (amqpprofile.Protection{}) && len(a.Body) <= envelopeBytes {
		if soapFault, ok := msghead.ReadFault(a.Body); ok {
			a.document = soapFault
			return nil
		}
	}
	peer, known, err := s.party(ctx, a.peer.ID, since)
	if err != nil {
		return err
	}
	if known {
		a.peer = peer
	}
	isForUs, err := s.findAddressee(ctx, q, a, since)
	if err != nil {
		return err
	}
	if fault := checkFields(a.Envelope, q.kind, isForUs, known); fault != nil {
		return fault
	}
	if err := s.checkBody(a, protection); err != nil {
		return err
	}
	if q.kind != syncReplyLink {
		if err := s.checkRoute(ctx, q, a); err != nil {
			return err
		}
	}
	return s.open(ctx, q, a, protection, since)
}

// findAddressee sets the own party of a message, and reports whether the message names it.
func (s *Service) findAddressee(ctx context.Context, q queue, a *arrival, since time.Time) (named bool, err error) {
	if a.own, named, err = s.addressee(q, a.Envelope); named || err != nil {
		return named, err
	}
	receiver := receiverOf(a.Envelope)
	if err := s.meetReceiver(ctx, q, receiver, since); err != nil {
		return false, err
	}
	if a.own, named, err = s.addressee(q, a.Envelope); named || err != nil {
		return named, err
	}
	// With cached data, the fault of an unknown receiver brings a second try with fresh data.
	if q.kind != asyncLink || since.IsZero() {
		return false, nil
	}
	return false, s.checkNotColleague(ctx, q, receiver, since)
}

// checkFields names all missing fields of an envelope, or else all invalid ones.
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
	check("messageId", has(e.MessageID), isUUID(e.MessageID))
	check("to", has(e.To), true)
	check("subject", has(e.Subject), e.Subject == clipped(e.Subject))
	// The profile wants these two always, but only a synchronous call needs them, and .NET peers ask for neither.
	check("replyTo", has(e.ReplyTo) || kind != syncLink, true)
	check("correlationId", has(e.CorrelationID) || kind == asyncLink, isUsableCorrelationID(e.CorrelationID))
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

// isUsableCorrelationID reports whether an id can be stored and sent back as it is. It need not be a UUID.
func isUsableCorrelationID(id string) bool { return id == clipped(id) }

// checkBody checks what can be known of a body without opening it.
func (s *Service) checkBody(a *arrival, protection amqpprofile.Protection) error {
	if !protection.Covers(a.peer.Protection) {
		return amqpprofile.InvalidFields("Want "+a.peer.Protection.ContentType()+".", "contentType")
	}
	if len(a.Body) > s.config.MaxDocumentBytes+envelopeBytes {
		why := fmt.Sprintf("A document may have at most %d bytes.", s.config.MaxDocumentBytes)
		return amqpprofile.InvalidFields(why, "applicationData")
	}
	return nil
}

// checkRoute checks that our party takes the message on this queue, and that an answer can reach the sender.
func (s *Service) checkRoute(ctx context.Context, q queue, a *arrival) error {
	if !a.own.takes(a.Subject) || (q.kind == syncLink && a.own.Answer == nil) {
		return unsupported(q, a)
	}
	if strings.TrimSpace(a.ReplyTo) == "" {
		return nil // A receipt goes to the sender's registered queue in any case.
	}
	replyTo := amqpprofile.QueueName(a.ReplyTo)
	if !a.peer.Queues.TakesReplies(replyTo) && !slices.Contains(s.config.ReplyQueues[a.peer.ID], replyTo) {
		return amqpprofile.InvalidFields("That queue is not registered for the sender.", "replyTo")
	}
	err := s.config.Broker.Check(ctx, replyTo)
	if errors.Is(err, broker.ErrNoQueue) {
		return amqpprofile.InvalidFields("That queue does not exist.", "replyTo")
	}
	return err
}

func unsupported(q queue, a *arrival) error {
	return amqpprofile.NewFault(amqpprofile.UnsupportedMessage, "",
		"%d does not take this message function on its %s queue.", a.own.ID, q.kind)
}

// open decrypts, verifies and examines the body, and checks the document against the envelope and the agreement.
func (s *Service) open(
	ctx context.Context, q queue, a *arrival, protection amqpprofile.Protection, since time.Time,
) error {
	cpaID := a.Get(amqpprofile.CPAID)
	agreement, outage := s.agreement(ctx, a.own.ID, a.peer.ID, cpaID, since)
	if outage == nil {
		return s.openUnder(ctx, q, a, protection, agreement, since)
	}
	if cpaID == "" {
		return outage
	}
	// While the CPA that it names cannot be had, a message is taken if the pair's agreement allows it.
	agreement, err := s.agreement(ctx, a.own.ID, a.peer.ID, "", since)
	if err != nil {
		return err
	}
	err = s.openUnder(ctx, q, a, protection, agreement, since)
	// It is not refused over what the named one might have allowed.
	if fault, ok := errors.AsType[*amqpprofile.Fault](err); ok && mayComeFromStaleData(fault.Condition) {
		return outage
	}
	return err
}

func (s *Service) openUnder(
	ctx context.Context, q queue, a *arrival,
	protection amqpprofile.Protection, agreement *cppa.Document, since time.Time,
) (err error) {
	sender := a.peer
	sender.Signing = s.signersUnder(agreement, a.Get(amqpprofile.CPAID), a.peer)
	if a.content, err = s.unseal(ctx, a.Body, protection, a.own, sender, since); err != nil {
		return err
	}
	a.document = msghead.Examine(a.content, s.config.Schemas)
	if err := checkDocument(q, a); err != nil {
		return err
	}
	// Receipts and replies need no agreement of their own.
	if a.document.Kind != msghead.MsgHead || q.kind == syncReplyLink {
		return nil
	}
	route := cppa.Message{From: a.peer.ID, To: a.own.ID, Function: a.document.Function}
	a.noReceipt = agreement.LeavesOutReceipts(route.Function) && !s.isExempt(route.Function)
	if _, supported := agreement.Terms(route); !supported && !s.needsNoAgreement(route.Function) {
		return amqpprofile.NewFault(amqpprofile.UnsupportedMessage, "",
			"The agreement, or the sender's profile, does not provide for this message function.")
	}
	return nil
}

// checkDocument returns the fault that a transport error must report.
// What a negative AppRec can report is left in the document's Rejection instead.
func checkDocument(q queue, a *arrival) error {
	d := &a.document
	isBusiness := d.Kind == msghead.MsgHead
	// An AppRec need not have HER-ids.
	mustNameSender := isBusiness || len(d.Senders) > 0
	switch {
	case d.Fault != nil:
		return d.Fault
	case d.Kind == msghead.SOAPFault:
		return nil
	case mustNameSender && !slices.Contains(d.Senders, a.peer.ID):
		return amqpprofile.Spoofing(a.peer.ID, d.Senders)
	case q.kind != syncReplyLink && !a.own.takes(d.Function):
		return unsupported(q, a)
	case q.kind == syncLink && !isBusiness:
		return unsupported(q, a)
	}
	if isBusiness && !d.AddressedTo(a.own.ID) {
		const format = "the message came to the HER-id %d, which the document does not name as a receiver"
		d.Rejection = msghead.Reject("E10", fmt.Sprintf(format, a.own.ID))
	}
	// A synchronous message gets no AppRec, so its rejection has to be a transport error.
	if d.Rejection != nil && q.kind != asyncLink {
		return amqpprofile.NewFault(amqpprofile.XMLNotInterpretable, "",
			"XML cannot be interpreted: %s %s.", d.Rejection.Code, d.Rejection.Text)
	}
	return nil
}
