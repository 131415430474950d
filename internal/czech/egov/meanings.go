package egov

import (
	"cmp"
	"slices"
)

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
