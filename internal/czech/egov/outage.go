package egov

import (
	"errors"
	"fmt"

	"github.com/roadside-xroad/roadside/internal/format/soap"
)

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
