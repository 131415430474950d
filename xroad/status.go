package xroad

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
)

// StatusError is a response whose status the caller did not want. Unlike an
// [Error], it is not a security server's report.
type StatusError struct {
	StatusCode int
	// Cause and Message are the texts of those names in a body that is a JSON
	// object, as Roadside's errors are. Otherwise they are empty.
	Cause   string
	Message string
	// Body is the whole body. The error's text leaves it out, since it may be large or hold personal data.
	Body []byte
}

func (e *StatusError) Error() string {
	text := strings.TrimSpace(fmt.Sprintf("the service answered %d %s", e.StatusCode, http.StatusText(e.StatusCode)))
	if e.Message == "" {
		return text
	}
	// The message is another party's, so it is quoted and cut short to be safe in a log.
	return fmt.Sprintf("%s: %.300q", text, e.Message)
}

// CheckStatus returns a [*StatusError] unless the response has one of the
// wanted statuses or, if none is given, any from 200 to 299. A generated client
// reports no error for a refusal, so pass its HTTPResponse and Body here.
func CheckStatus(response *http.Response, body []byte, wanted ...int) error {
	status := response.StatusCode
	isSuccess := status >= http.StatusOK && status < http.StatusMultipleChoices
	if slices.Contains(wanted, status) || (len(wanted) == 0 && isSuccess) {
		return nil
	}
	var told struct {
		Cause   string `json:"cause"`
		Message string `json:"message"`
	}
	_ = json.Unmarshal(body, &told) // With any other body, the status alone makes the error.
	return &StatusError{StatusCode: status, Cause: told.Cause, Message: told.Message, Body: body}
}
