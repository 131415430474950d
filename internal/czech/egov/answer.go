package egov

import (
	"fmt"

	"github.com/roadside-xroad/roadside/internal/format/bounded"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// maxPayloadBytes bounds an answer's payloads together. Each repeats the
// namespaces that it inherits, so they can take far more than their reply.
const maxPayloadBytes = 64 * bounded.MiB

// Answer is a system's word on a call, good or bad.
type Answer struct {
	// ID is the GsbZadostId or the IszrZadostId.
	ID     string
	Status Status
	// AIFOs has the local numbers on which all parts of the answer agree.
	AIFOs []AIFOLink
	// OwnMaps has each source's whole map, if some local number stands for different people in them.
	OwnMaps  []SourceMap
	Payloads []Payload
	// Load is what the system said of its load, if it did.
	Load *int

	// Unclear is true of a failure that does not show that the call had no effect.
	Unclear bool
	// Early is true if ISSS refused the call before it asked a publisher, so that it says nothing of their health.
	Early bool
	// Missed is set if one publisher has taken a write that an outage kept from another.
	Missed *OutageError

	payloadBytes int
}

// SourceMap is the AIFO map of one publisher, or of ISSS itself. It is stored as JSON.
type SourceMap struct {
	Source string     `json:"source"`
	AIFOs  []AIFOLink `json:"aifos,omitempty"`
	// Store is the id of the AIFO store that has taken the place of AIFOs, if one has.
	Store string `json:"store,omitempty"`
}

// Part says what a payload is. It is empty for the data that the call asked for.
type Part string

// The parts of an answer besides the data.
const (
	// RegisterData is what ISSS or ISZR has added from the basic registers.
	RegisterData Part = "register"
	// Files lists the files that can be fetched with G5 (Soubory).
	Files Part = "files"
	// Entities is an element of EntitaInfo other than the map, such as UlozkaAifo.
	Entities Part = "entities"
	// OtherPart is an element that no public source describes.
	OtherPart Part = "other"
)

// Payload is one system's data. It is stored as JSON.
type Payload struct {
	// Source is the publisher's AIS code, or ISSS, ROB, ROS, RUIAN or ORG.
	Source string `json:"source"`
	// XML is an element that declares all its namespaces.
	XML  string `json:"xml"`
	Part Part   `json:"part,omitempty"`
}

// Keep adds an element to the answer's payloads, while there is room. Its caller ends with [Answer.Whole].
func (a *Answer) Keep(source string, part Part, element *xmldoc.Element) {
	if a.payloadBytes > maxPayloadBytes {
		return
	}
	payload := Payload{Source: source, Part: part, XML: element.Fragment()}
	a.Payloads = append(a.Payloads, payload)
	a.payloadBytes += len(payload.Source) + len(payload.XML)
}

// Whole returns the answer, or a failure in its place if there was no room for all its payloads.
func (a *Answer) Whole() Answer {
	if a.payloadBytes <= maxPayloadBytes {
		return *a
	}
	text := fmt.Sprintf("with their namespaces, the answer's parts take more than %d MiB", maxPayloadBytes/bounded.MiB)
	return Answer{ID: a.ID, Status: Status{Code: Failure, SubCode: TooLarge, Text: text}, Load: a.Load, Unclear: true}
}

// KeepUnlessEmpty is [Answer.Keep] for the elements that a system sends even if it has nothing to put in them.
func (a *Answer) KeepUnlessEmpty(source string, part Part, element *xmldoc.Element) {
	if element.First() != nil || element.Text() != "" {
		a.Keep(source, part, element)
	}
}

// MayBeMade reports whether a failed call may have had its effect all the same.
func (a *Answer) MayBeMade() bool {
	return a.Unclear || meaningOf(a.Status.SubCode).effect >= spoiled
}
