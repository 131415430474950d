package egov

import (
	"cmp"
	"slices"
)

// This file decides what a reply means, by the table in meanings.go.
// The clients only read replies, and the processor only acts on the outcome.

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
