package egov

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/internal/format/soap"
)

// This file decides what a reply means. The clients only read replies, and the processor only acts on the outcome.

// effect is what a reply says became of a call. Where several statuses differ, the greatest effect counts.
type effect int

const (
	// unexplained says nothing by itself, and leaves it to the other details and to the layer.
	unexplained effect = iota
	// refused is a verdict on this call, which had no effect.
	refused
	// notMade is an outage that the call did not get past.
	notMade
	// spoiled is a call that may have had its effect, and whose answer would be no better a second time.
	spoiled
	// mayBeMade is an outage that may have come after the call had its effect.
	mayBeMade
)

// blame is whose trouble an outage is.
type blame int

const (
	// onSpeaker blames the system whose status it is.
	onSpeaker blame = iota
	onPublisher
	onRegister
	// onContext blames no system as a whole.
	onContext
)

type meaning struct {
	effect effect
	blame  blame
}

// meanings is the table of sub-codes. It holds for ISSS, for ISZR, for the registers and for the publishers.
// A sub-code that is not in it is a verdict if a publisher or a register gives it, since each has codes of its own.
// ISSS's list is not public, so from ISSS such a code shows nothing about a write.
var meanings = map[string]meaning{
	"":               {effect: unexplained},
	SeeDescription:   {effect: unexplained},
	ApplicationError: {effect: unexplained},

	InvalidData:           {effect: refused},
	InvalidRequest:        {effect: refused},
	NoPermission:          {effect: refused},
	NoEGONPermission:      {effect: refused},
	NotFound:              {effect: refused},
	NoSuchAIFO:            {effect: refused},
	OnlyAsynchronous:      {effect: refused},
	"AIFO ZRUSENO":        {effect: refused},
	"ZIFO ZRUSENO":        {effect: refused},
	"ICO NEEXISTUJE":      {effect: refused},
	"ADRESA NEEXISTUJE":   {effect: refused},
	"ADRESA SMAZANA":      {effect: refused},
	"JENOM SYNC":          {effect: refused},
	"MIMO PORADI":         {effect: refused},
	"NEPLATNY CAS":        {effect: refused},
	"STARSI VERZE":        {effect: refused},
	"NEPLATNA VERZE":      {effect: refused},
	"NEVALIDNI VAZBA":     {effect: refused},
	"NENI IMPLEMENTOVANO": {effect: refused},

	Unavailable: {effect: notMade, blame: onSpeaker},

	ListTooLong: {effect: spoiled},
	TooLarge:    {effect: spoiled},
	BadAnswer:   {effect: spoiled},

	TimedOut:        {effect: mayBeMade, blame: onContext},
	InProgress:      {effect: mayBeMade, blame: onContext},
	ServiceFailed:   {effect: mayBeMade, blame: onContext},
	PublisherFailed: {effect: mayBeMade, blame: onPublisher},
	RegisterFailed:  {effect: mayBeMade, blame: onRegister},
	// No id is used twice here, so something on the way has repeated the call, and the first may have been made.
	Duplicate: {effect: mayBeMade, blame: onContext},
}

func meaningOf(subCode string) meaning {
	if found, listed := meanings[subCode]; listed {
		return found
	}
	return meaning{effect: refused}
}

func (l Layer) hasUnlistedCode() bool {
	return slices.ContainsFunc(l.Details, func(d Detail) bool {
		_, listed := meanings[d.SubCode]
		return !listed
	})
}

// IsOutage reports whether a sub-code tells of an outage, and not of the call.
func IsOutage(subCode string) bool { return meaningOf(subCode).isOutage() }

// gravest returns the meaning of the layers' gravest detail.
func gravest(layers ...Layer) meaning {
	var worst meaning
	for _, layer := range layers {
		for _, detail := range layer.Details {
			worst = graver(worst, meaningOf(detail.SubCode))
		}
	}
	return worst
}

func graver(a, b meaning) meaning {
	if b.effect > a.effect {
		return b
	}
	return a
}

func (m meaning) isOutage() bool { return m.effect == notMade || m.effect == mayBeMade }

func (m meaning) outage(called System, layers []Layer) *OutageError {
	outage := &OutageError{
		System:  called,
		Unclear: m.effect == mayBeMade,
		Cause:   cmp.Or(describe(withoutTexts(layers)), "the reply names a publisher, but has no answer of it"),
		Details: describe(layers),
		SubCode: sumUp(Failure, layers).SubCode,
	}
	switch {
	case m.blame == onPublisher && called == ISSS:
		outage.System = Publisher
		outage.Relayed = true
	case m.blame == onRegister && called == ISSS:
		outage.System = ISZR
		outage.Relayed = true
	case m.blame != onSpeaker:
		outage.Confined = true
	}
	return outage
}

// PublisherStatus holds the two statuses that a reply of ISSS has for each publisher.
type PublisherStatus struct {
	// Relay is ISSS's word on whether a valid answer came (AisGsbStatus).
	Relay Layer
	// Own is the publisher's verdict.
	Own Layer
	// HasData tells a warning that comes with data from one that comes in its place.
	HasData bool
}

func (p PublisherStatus) answered() bool {
	return p.Relay.succeeded() && p.Own.succeeded() && (p.HasData || !gravest(p.Own).isOutage())
}

// failure returns what it means that the publisher has not answered with success.
func (p PublisherStatus) failure() meaning {
	meant := gravest(p.Relay, p.Own)
	gaveVerdict := p.Relay.succeeded() && p.Own.Code == Failure
	switch {
	case meant.effect == unexplained && gaveVerdict:
		meant.effect = refused
	case meant.effect == unexplained, p.Own.succeeded():
		// No valid answer came, which does not show that the publisher did nothing.
		meant.effect = mayBeMade
	case meant.effect == refused && (p.Relay.has(InvalidData) || p.Relay.hasUnlistedCode()):
		// From ISSS, this may be said of the publisher's answer.
		meant.effect = spoiled
	}
	meant.blame = onPublisher
	return meant
}

// ClassifyISSS gives an answer its status, from all the statuses of its reply. The error is an [*OutageError].
func (a *Answer) ClassifyISSS(call Call, own Layer, publishers []PublisherStatus) error {
	layers := []Layer{own}
	var ofPublishers meaning
	answered := 0
	for _, publisher := range publishers {
		layers = append(layers, publisher.Relay, publisher.Own)
		if publisher.answered() {
			answered++
		} else {
			ofPublishers = graver(ofPublishers, publisher.failure())
		}
	}
	ofISSS := gravest(own)
	if ofISSS.blame == onPublisher && ofPublishers.effect != unexplained {
		// The publishers' entries tell more exactly what ISSS sums up as a failed call to an AIS.
		ofISSS = gravest(own.without(PublisherFailed))
	}
	switch {
	case answered > 0:
		return a.classifyAnswered(call, layers, ofISSS, ofPublishers)
	case len(publishers) > 0:
		return a.fail(ISSS, layers, graver(ofPublishers, ofISSS))
	default:
		return a.classifyWithoutPublisher(call, own, ofISSS)
	}
}

// classifyAnswered handles a reply in which some publisher has answered. That answer stands, whatever else failed.
func (a *Answer) classifyAnswered(call Call, layers []Layer, ofISSS, ofPublishers meaning) error {
	a.succeed(layers)
	if ofPublishers.effect != unexplained {
		a.Status.Code = Warning
	}
	failedAtISSS := !layers[0].succeeded() && ofISSS.isOutage()
	switch {
	case call.Write && ofPublishers.isOutage():
		// A write that one publisher has taken cannot be made again for another's sake.
		a.Missed = ofPublishers.outage(ISSS, layers)
		return nil
	case call.Write:
		return nil
	case ofPublishers.isOutage():
		return ofPublishers.outage(ISSS, layers)
	case failedAtISSS:
		return ofISSS.outage(ISSS, layers)
	default:
		return nil
	}
}

// classifyWithoutPublisher handles a reply with ISSS's status alone, which is a success only in PUSH mode.
func (a *Answer) classifyWithoutPublisher(call Call, own Layer, meant meaning) error {
	layers := []Layer{own}
	started := own.Code == OK || own.has(InProgress) || (own.Code == Warning && meant.effect == unexplained)
	if call.Push && started {
		a.Status = sumUp(OK, layers)
		return nil
	}
	if meant.effect == refused && own.hasUnlistedCode() {
		meant.effect = spoiled
	}
	if meant.effect == unexplained {
		switch {
		case own.Code == OK:
			// ISSS reports success, but not that any publisher has the call.
			meant.effect = spoiled
		case len(own.Details) == 0 && own.Code != Warning:
			// A failure without a reason is no verdict on the call.
			meant = meaning{effect: mayBeMade, blame: onContext}
		default:
			meant.effect = refused
		}
	}
	err := a.fail(ISSS, layers, meant)
	a.Early = true
	if own.succeeded() {
		a.Status.SubCode = cmp.Or(a.Status.SubCode, NoPublisher)
		a.Status.Text = withRemark(a.Status.Text, "the reply holds no publisher's answer")
	}
	return err
}

// ClassifyISZR gives an answer its status, from ISZR's own and the registers'. The error is an [*OutageError].
// hasData tells a warning that comes with data from one that comes in its place.
func (a *Answer) ClassifyISZR(own Layer, registers []Layer, hasData bool) error {
	// A register's own status is the more telling one, so it comes first.
	layers := append(slices.Clone(registers), own)
	meant := gravest(layers...)
	failed := slices.ContainsFunc(layers, func(l Layer) bool { return !l.succeeded() })
	if !failed && (hasData || !meant.isOutage()) {
		a.succeed(layers)
		return nil
	}
	if len(own.Details) == 0 && len(registers) == 0 {
		// A failure without a reason is no verdict on the call.
		meant = meaning{effect: mayBeMade, blame: onContext}
	}
	if meant.effect == notMade && gravest(own).effect != notMade {
		// ISZR itself is up, and one register is not.
		meant.blame = onContext
	}
	return a.fail(ISZR, layers, meant)
}

func (a *Answer) succeed(layers []Layer) {
	a.Status = sumUp(OK, layers)
	if slices.ContainsFunc(layers, func(l Layer) bool { return l.Code != OK && l.Code != "" }) {
		a.Status.Code = Warning
	}
}

func (a *Answer) fail(called System, layers []Layer, meant meaning) error {
	a.Status = sumUp(Failure, layers)
	a.Unclear = meant.effect >= spoiled
	if a.Status.SubCode == OnlyAsynchronous && called == ISSS {
		a.Status.Text = withRemark(a.Status.Text, "this publisher can be asked only with the delivery push")
	}
	if meant.isOutage() {
		return meant.outage(called, layers)
	}
	return nil
}

func withRemark(text, remark string) string {
	if text == "" {
		return remark
	}
	return text + "; " + remark
}

// badRequestStatuses are the HTTP statuses that speak of one request. A proxy may still give them to all.
var badRequestStatuses = []int{
	http.StatusBadRequest, http.StatusRequestEntityTooLarge, http.StatusUnprocessableEntity,
}

// Classify turns a SOAP call's error into an answer, if it concerns that call
// alone, or else into an outage. Even a 403 or a 404 is an outage: a wrong
// address or certificate must not fail every item of every request.
func Classify(system System, err error) (Answer, error) {
	fault, isFault := errors.AsType[*soap.Fault](err)
	silence, isSilence := errors.AsType[*soap.NoReplyError](err)
	switch {
	case isFault && fault.OfServer():
		cause := fmt.Sprintf("%s answers with a %v", system, fault)
		details := cause + " (" + fault.Text + ")"
		return Answer{}, &OutageError{System: system, Unclear: true, Confined: true, Cause: cause, Details: details}
	case isFault:
		status := Status{Code: Failure, SubCode: SOAPFault, Text: fault.Code + ": " + fault.Text}
		return Answer{Status: status, Early: system == ISSS}, nil
	case isSilence:
		return Answer{}, &OutageError{
			System:      system,
			Unclear:     silence.Unclear,
			Unreachable: !silence.Unclear && silence.Status == 0,
			BadRequest:  slices.Contains(badRequestStatuses, silence.Status),
			Cause:       silence.Error(),
		}
	default:
		return Answer{Status: Status{Code: Failure, SubCode: TooLarge, Text: err.Error()}, Unclear: true}, nil
	}
}

// NotTheResponse is the outage of a reply that is SOAP, but is not the response to the call.
func NotTheResponse(system System, wanted string) error {
	return &OutageError{System: system, Unclear: true, Cause: "the reply is no " + wanted + " to this call"}
}

// AnswersAnotherCall reports whether a reply bears the id of another call of the same bulk request, as it would if
// a gateway had crossed two. Any other id passes, since no source says that every part of the chain keeps ours.
func AnswersAnotherCall(sentID, echoedID string) bool {
	const shared = 24 // The ids of a request's calls begin alike.
	if len(sentID) < shared || len(echoedID) < shared {
		return false
	}
	return strings.EqualFold(sentID[:shared], echoedID[:shared]) && !strings.EqualFold(sentID, echoedID)
}
