// Package egov is what the Czech reference interface's systems have in common:
// ISZR, which holds the basic registers, and ISSS, which reaches the agencies' own.
package egov

import (
	"errors"
	"fmt"

	"github.com/roadside-xroad/roadside/internal/format/soap"
)

// Requester is in whose name a call is made (žadatel). It is stored as JSON.
type Requester struct {
	// OVM is the code of the public authority, or of the private user of data (SPUU).
	OVM      string `json:"ovm"`
	Agenda   string `json:"agenda"`
	Activity string `json:"activity"`
	AIS      int    `json:"ais"`
	Subject  string `json:"subject"`
	User     string `json:"user"`
	Purpose  string `json:"purpose"`
}

// Origin is what every call says about itself.
type Origin struct {
	Requester
	// TransactionID is the bulk request's global id.
	TransactionID string
	// CallID is the AgendaZadostId, by which a system knows a repeat.
	CallID string
	// PreviousCallID is set if the call replaces an earlier one.
	PreviousCallID string
	// Authorized says that the requester's right to this very call is proven, so the system may skip its own check.
	Authorized bool
}

// AIFOLink ties the local number that a payload mentions to an AIFO (PrevodAifo). It is stored as JSON.
type AIFOLink struct {
	Local  int    `json:"local"`
	Global string `json:"global,omitempty"`
	// Status says why there is no AIFO, such as AifoCilNeexistuje.
	Status string `json:"status,omitempty"`
}

// Call is a call about one subject, who has either an AIFO or an IČO.
type Call struct {
	Origin
	AIFO      AIFOLink
	ICO       string
	DataItems []string
	// The rest is for ISSS alone.
	Context string
	Write   bool
	// Push has ISSS deliver the answer straight to the requester.
	Push bool
	// Payload is the context's XML.
	Payload string
}

// The result codes (VysledekKod).
const (
	OK      = "OK"
	Warning = "VAROVANI"
	Failure = "CHYBA"
)

// The sub-codes (VysledekSubKod) that Roadside reads or writes.
const (
	TimedOut         = "PREKROCEN CAS"
	NoPermission     = "NENI OPRAVNENI"
	NoEGONPermission = "NENI OPRAVNENI EGON"
	NoSuchAIFO       = "AIFO NEEXISTUJE"
	Duplicate        = "DUPLICITNI ZADOST"
	Unavailable      = "NENI K DISPOZICI"
	NotFound         = "NENALEZENO"
	InProgress       = "PROBIHA ZPRACOVANI"
	InvalidData      = "NEVALIDNI DATA"
	InvalidRequest   = "NEVALIDNI ZADOST"
	ApplicationError = "APLIKACNI CHYBA"
	RegisterFailed   = "CHYBA VOLANI REGISTRU"
	PublisherFailed  = "CHYBA VOLANI AIS"
	SeeDescription   = "SPECIFIKACE V POPISU"
)

// Status is a result code with its first detail.
type Status struct{ Code, SubCode, Text string }

// Payload is one system's data. It is stored as JSON.
type Payload struct {
	// Source is the publisher's AIS code, or ROB, ROS or RUIAN.
	Source string `json:"source"`
	// XML is an element that declares all its namespaces.
	XML string `json:"xml"`
}

// Answer is a system's word on a call, good or bad.
type Answer struct {
	// ID is the GsbZadostId or the IszrZadostId.
	ID       string
	Status   Status
	AIFOs    []AIFOLink
	Payloads []Payload
	// Load is what the system said of its load, if it did.
	Load *int
}

// System is a part of the chain that can be down.
type System string

// The systems.
const (
	ISSS System = "ISSS"
	ISZR System = "ISZR"
	// Publisher is the agency's system behind a context (PAIS or AISSÚ).
	Publisher System = "publisher"
)

// OutageError reports a call that has no answer yet, and is to be made again.
type OutageError struct {
	System System
	// Unclear is true if the call may have been carried out, or may still be running.
	Unclear bool
	// Relayed is true if ISSS says so of a system behind it. It may say the same of one bad subject.
	Relayed bool
	// Confined is true if the system itself answers, but has failed at this call. That may
	// be for one bad subject, and shows at most that the call's context is down.
	Confined bool
	Cause    string
}

func (e *OutageError) Error() string { return fmt.Sprintf("%s is unavailable: %s", e.System, e.Cause) }

// The sub-codes of answers that Roadside makes of a reply that it cannot use.
const (
	SOAPFault = "SOAP_FAULT"
	TooLarge  = "ANSWER_TOO_LARGE"
	BadAnswer = "BAD_ANSWER"
)

// Classify turns a SOAP call's error into an answer, if it concerns that call
// alone, or else into an outage. Even a 403 or a 404 is an outage: a wrong
// address or certificate must not fail every item of every request.
func Classify(system System, err error) (Answer, error) {
	if fault, ok := errors.AsType[*soap.Fault](err); ok {
		if fault.OfServer() {
			return Answer{}, &OutageError{System: system, Unclear: true, Confined: true, Cause: fmt.Sprintf("%s answers with a %v", system, fault)}
		}
		return Answer{Status: Status{Failure, SOAPFault, fault.Code + ": " + fault.Text}}, nil
	}
	if silence, ok := errors.AsType[*soap.NoReplyError](err); ok {
		return Answer{}, &OutageError{System: system, Unclear: silence.Unclear, Cause: silence.Error()}
	}
	return Answer{Status: Status{Failure, TooLarge, err.Error()}}, nil
}
