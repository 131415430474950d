package isds

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/internal/format/soap"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// ErrUnavailable marks a failure that every other call would meet, too.
var ErrUnavailable = databox.ErrUnavailable

// RefusedError is ISDS's word that it did not do what was asked.
type RefusedError struct{ Code, Message string }

func (e *RefusedError) Error() string {
	return fmt.Sprintf("ISDS answers %s: %.300s", e.Code, e.Message)
}

const codeSuccess = "0000"

var (
	// unavailableCodes say that our own box is disabled (1201), or that we are to try later.
	unavailableCodes = []string{"1201", "3006", "3008", "3009"}
	// noSuchBoxCodes say that a search has found no box.
	noSuchBoxCodes = []string{"0002", "5001"}
)

// checkStatus reads dmStatus, or the dbStatus that the operations on boxes have in its place.
func checkStatus(reply *xmldoc.Element, operation string) error {
	code := cmp.Or(reply.Text("dmStatus", "dmStatusCode"), reply.Text("dbStatus", "dbStatusCode"))
	message := cmp.Or(reply.Text("dmStatus", "dmStatusMessage"), reply.Text("dbStatus", "dbStatusMessage"))
	refusal := &RefusedError{Code: code, Message: message}
	// The schema makes the status optional in this one reply.
	lacksStatus := code == "" && operation != "MessageDownload"
	switch {
	case slices.Contains(unavailableCodes, code):
		return fmt.Errorf("%w: %s", ErrUnavailable, refusal.Error())
	case code != "" && code != codeSuccess:
		return refusal
	case lacksStatus, !reply.Is(databox.Namespace, operation+"Response"):
		return errors.New("the reply is not that operation's, or has no status")
	}
	return nil
}

// explain names what a reply that is not SOAP usually means.
func explain(err error) error {
	silence, ok := errors.AsType[*soap.NoReplyError](err)
	if !ok {
		return err
	}
	var cause string
	switch status := silence.Status; {
	case status == http.StatusUnauthorized, status == http.StatusForbidden:
		cause = "the login was refused; check the user, the password and its expiry, or the certificate"
	case status == http.StatusServiceUnavailable:
		cause = "it is down for maintenance"
	case status == http.StatusOK:
		cause = "it sent a page, as it does for a wrong login and during maintenance"
	case status >= http.StatusMultipleChoices && status < http.StatusInternalServerError:
		cause = "check the URL, which differs with the kind of login"
	case silence.Unclear:
		return err
	default:
		cause = "there is no connection"
	}
	return fmt.Errorf("%w: %s (%w)", ErrUnavailable, cause, err)
}
