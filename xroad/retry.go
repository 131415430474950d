package xroad

import (
	"context"
	"errors"
	"maps"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/cenkalti/backoff/v5"
)

const firstRetryDelay = 100 * time.Millisecond

// RetryAdvice reports whether a call that a [Consumer] failed with err is worth
// repeating.
func RetryAdvice(err error) Retry {
	if failure, ok := errors.AsType[*Error](err); ok {
		return failure.Retry()
	}
	for _, lasting := range []error{ErrNotPinned, ErrResponseTooLarge, ErrTakenForSOAP, context.Canceled} {
		if errors.Is(err, lasting) {
			return RetryNever
		}
	}
	if failure, ok := errors.AsType[*net.OpError](err); ok && failure.Op == "dial" {
		return RetryAlways
	}
	return RetryIdempotent
}

// retry makes attempts until one succeeds, or until another would be unsafe or useless.
func (c *Consumer) retry(req *http.Request, body []byte) (*http.Response, error) {
	// needed is the least permissive advice on which this request may be repeated.
	needed := RetryAlways
	if isIdempotent(req) {
		needed = RetryIdempotent
	}
	delays := backoff.NewExponentialBackOff()
	delays.InitialInterval = firstRetryDelay
	for attempt := 1; ; attempt++ {
		resp, err := c.attempt(req, body)
		if err == nil || attempt == c.config.Attempts || RetryAdvice(err) < needed {
			return resp, err
		}
		select {
		case <-req.Context().Done():
			return nil, errors.Join(err, req.Context().Err())
		case <-time.After(delays.NextBackOff()):
		}
	}
}

// hideKeysFromTransport keeps net/http from repeating a POST by itself, as it does if a kept connection breaks under a
// request with either of these headers, even an empty one. It looks for their usual spelling, and HTTP ignores case.
func hideKeysFromTransport(header http.Header) http.Header {
	for _, name := range []string{"Idempotency-Key", "X-Idempotency-Key"} {
		if values, found := header[name]; found {
			header = maps.Clone(header)
			delete(header, name)
			header[strings.ToLower(name)] = values
		}
	}
	return header
}

func isIdempotent(req *http.Request) bool {
	if req.Method == http.MethodPost || req.Method == http.MethodPatch {
		return req.Header.Get("Idempotency-Key") != ""
	}
	return true
}
