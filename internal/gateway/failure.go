// Package gateway has what the gateway's two directions share: the form of their errors, the passing on of
// headers, and the record of what was called and what fails. Package publish puts a member's back end on X-Road, and
// package consume lets a member's program call X-Road.
package gateway

import (
	"math"
	"net/http"
	"strconv"

	"github.com/roadside-xroad/roadside/internal/diagnosis"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server"
)

// HeaderError holds the code of an error that the gateway made, and so tells it from a service's own.
const HeaderError = "Roadside-Error"

// Outcome says whether a failed call has had an effect.
type Outcome string

// The outcomes.
const (
	NotMade Outcome = "not_made"
	Unknown Outcome = "unknown"
	Made    Outcome = "made"
)

// Failure is an error of the gateway's own, and the body that reports it.
type Failure struct {
	Code    problem.Code     `json:"code"`
	Cause   string           `json:"cause,omitempty"`
	Message string           `json:"message"`
	Outcome Outcome          `json:"outcome"`
	Details []problem.Detail `json:"details,omitempty"`
	Leg     diagnosis.Leg    `json:"leg,omitempty"`
	Remedy  string           `json:"remedy,omitempty"`
	// SecurityServer is the error as a security server reported it.
	SecurityServer *SecurityServerError `json:"securityServer,omitempty"`
}

// SecurityServerError is for the caller alone. Its message may quote the path, so it is never logged.
type SecurityServerError struct {
	Type    string `json:"type"`
	Message string `json:"message,omitempty"`
	Detail  string `json:"detail,omitempty"`
}

// Refuse answers with the error of a request that was not passed on.
func Refuse(w http.ResponseWriter, r *http.Request, err error) {
	Fail(w, r, err, Failure{Outcome: NotMade})
}

// Fail answers with a failure whose code, cause, message and details come from err.
func Fail(w http.ResponseWriter, r *http.Request, err error, failure Failure) {
	status, told := server.Explain(r, err)
	failure.Code = told.Code
	failure.Cause = told.Cause.String()
	failure.Message = told.Message
	failure.Details = told.Details
	if len(told.Details) > 0 {
		// A finding may name a key of the body, and a member's keys may be personal data.
		LogProblem(r, problem.New(told.Code, "%s does not fit the description", told.Field))
	}
	if told.RetryAfter > 0 {
		w.Header().Set("Retry-After", strconv.Itoa(int(math.Ceil(told.RetryAfter.Seconds()))))
	}
	w.Header().Set(HeaderError, string(told.Code))
	server.WriteJSON(w, status, failure)
}

// LogProblem sets what the request's log line says, whatever the caller is told.
func LogProblem(r *http.Request, logged *problem.Error) {
	_, _ = server.Explain(r, logged) // Only its note in the log line is wanted.
}
