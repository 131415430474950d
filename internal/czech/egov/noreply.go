package egov

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/internal/format/soap"
)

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
