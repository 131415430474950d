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

	"github.com/roadside-xroad/roadside/internal/problem"
)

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

// fail answers with err if it is a problem. Any other error is only logged.
func fail(w http.ResponseWriter, r *http.Request, write ErrorWriter, err error) {
	p, ok := errors.AsType[*problem.Error](err)
	if tooLarge, isTooLarge := errors.AsType[*http.MaxBytesError](err); isTooLarge {
		p = problem.New(problem.TooLarge, "the body is over the limit of %d bytes", tooLarge.Limit)
	} else if errors.Is(err, context.Canceled) && r.Context().Err() != nil {
		p = problem.New(problem.BadRequest, "the caller hung up")
	} else if !ok {
		p = problem.New(problem.Internal, "the request failed; the cause is in the server's log")
	}
	entry := entryOf(r.Context())
	entry.problem = p
	if p.Code == problem.Internal {
		entry.cause = err
	}
	if entry.status != 0 {
		return
	}
	if p.RetryAfter > 0 {
		w.Header().Set("Retry-After", strconv.Itoa(int(math.Ceil(p.RetryAfter.Seconds()))))
	}
	write(w, statuses[p.Code], p)
}
