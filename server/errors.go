package server

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"net/http"
	"strconv"
	"time"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/problem"
)

const storageRetryAfter = 5 * time.Second

var statuses = map[problem.Code]int{
	problem.BadRequest:       http.StatusBadRequest,
	problem.Unauthorized:     http.StatusUnauthorized,
	problem.Forbidden:        http.StatusForbidden,
	problem.NotFound:         http.StatusNotFound,
	problem.MethodNotAllowed: http.StatusMethodNotAllowed,
	problem.Conflict:         http.StatusConflict,
	problem.Gone:             http.StatusGone,
	problem.TooLarge:         http.StatusRequestEntityTooLarge,
	problem.TooManyRequests:  http.StatusTooManyRequests,
	problem.Internal:         http.StatusInternalServerError,
	problem.Unavailable:      http.StatusServiceUnavailable,
	problem.BadGateway:       http.StatusBadGateway,
	problem.Timeout:          http.StatusGatewayTimeout,
}

// ErrorWriter writes a problem in the form that a contract prescribes.
type ErrorWriter func(w http.ResponseWriter, status int, p *problem.Error)

// errorBody is the error form of all contracts that are our own.
type errorBody struct {
	Code         problem.Code     `json:"code"`
	Cause        string           `json:"cause,omitempty"`
	ProtocolCode string           `json:"protocolCode,omitempty"`
	Message      string           `json:"message"`
	Details      []problem.Detail `json:"details,omitempty"`
}

// writeError is the [ErrorWriter] of all contracts that are our own.
func writeError(w http.ResponseWriter, status int, p *problem.Error) {
	WriteJSON(w, status, errorBody{
		Code:         p.Code,
		Cause:        p.Cause.String(),
		ProtocolCode: p.ProtocolCode,
		Message:      p.Message,
		Details:      p.Details,
	})
}

// WriteJSON writes a response that no generated type stands for.
func WriteJSON[T any](w http.ResponseWriter, status int, body T) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(body) // A write fails only if the caller has gone.
}

// Explain returns what a caller may be told of err, with its status. The cause
// goes to the request's log line, and the failure to the audit trail.
func Explain(r *http.Request, err error) (int, *problem.Error) {
	p, isOurFailure := toProblem(r, err)
	entry := logEntryOf(r.Context())
	entry.problem = p
	if isOurFailure {
		entry.cause = err
	}
	if auditErr := audit.Fail(r.Context(), p); auditErr != nil {
		entry.cause = errors.Join(err, auditErr)
	}
	return statuses[p.Code], p
}

// toProblem returns the problem that stands for err, and whether err is a failure of ours whose cause must be logged.
func toProblem(r *http.Request, err error) (p *problem.Error, isOurFailure bool) {
	if tooLarge, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return problem.New(problem.BodyTooLarge, "the body is over the limit of %d bytes", tooLarge.Limit), false
	}
	if errors.Is(err, context.Canceled) && r.Context().Err() != nil {
		return problem.New(problem.BodyIncomplete, "the caller hung up"), false
	}
	if outage, ok := errors.AsType[*problem.StorageError](err); ok {
		unavailable := problem.New(problem.DatabaseUnavailable, "%s", outage.Reason)
		unavailable.RetryAfter = storageRetryAfter
		return unavailable, true
	}
	if given, ok := errors.AsType[*problem.Error](err); ok {
		return given, given.Code == problem.Internal
	}
	return problem.New(problem.InternalFailure, "the request failed; the cause is in the server's log"), true
}

// fail answers with what [Explain] makes of err. If the response has already begun, err is only logged.
func fail(w http.ResponseWriter, r *http.Request, write ErrorWriter, err error) {
	status, p := Explain(r, err)
	if logEntryOf(r.Context()).status != 0 {
		return
	}
	if p.RetryAfter > 0 {
		seconds := int(math.Ceil(p.RetryAfter.Seconds()))
		w.Header().Set("Retry-After", strconv.Itoa(seconds))
	}
	write(w, status, p)
}
