// Package server is what Roadside's services share on the answering side: the
// two listeners, admission, validation against the contracts, the mapping of
// errors, and the access log. Each service is a sub-package.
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

// writeError is the form of all contracts that are our own.
func writeError(w http.ResponseWriter, status int, p *problem.Error) {
	WriteJSON(w, status, struct {
		Code    problem.Code     `json:"code"`
		Message string           `json:"message"`
		Details []problem.Detail `json:"details,omitempty"`
	}{p.Code, p.Message, p.Details})
}

// WriteJSON writes a response that no generated type stands for.
func WriteJSON[T any](w http.ResponseWriter, status int, body T) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(body) // The caller has gone.
}

// Explain returns what a caller may be told of err, with its status. The cause
// goes to the request's log line, and the failure to the audit trail.
func Explain(r *http.Request, err error) (int, *problem.Error) {
	entry := entryOf(r.Context())
	p, ok := errors.AsType[*problem.Error](err)
	if tooLarge, isTooLarge := errors.AsType[*http.MaxBytesError](err); isTooLarge {
		p = problem.New(problem.TooLarge, "the body is over the limit of %d bytes", tooLarge.Limit)
	} else if errors.Is(err, context.Canceled) && r.Context().Err() != nil {
		p = problem.New(problem.BadRequest, "the caller hung up")
	} else if outage, isOutage := errors.AsType[*problem.StorageError](err); isOutage {
		p, entry.cause = problem.New(problem.Unavailable, "%s", outage.Reason), err
		p.RetryAfter = storageRetryAfter
	} else if !ok {
		p = problem.New(problem.Internal, "the request failed; the cause is in the server's log")
	}
	entry.problem = p
	if p.Code == problem.Internal {
		entry.cause = err
	}
	if unrecorded := audit.Fail(r.Context(), p); unrecorded != nil {
		entry.cause = errors.Join(err, unrecorded)
	}
	return statuses[p.Code], p
}

// fail answers with err if it is a problem. Any other error is only logged.
func fail(w http.ResponseWriter, r *http.Request, write ErrorWriter, err error) {
	status, p := Explain(r, err)
	if entryOf(r.Context()).status != 0 {
		return
	}
	if p.RetryAfter > 0 {
		w.Header().Set("Retry-After", strconv.Itoa(int(math.Ceil(p.RetryAfter.Seconds()))))
	}
	write(w, status, p)
}
