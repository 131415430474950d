package xroad

import (
	"context"
	"errors"
	"net"
	"net/http"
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

func isIdempotent(req *http.Request) bool {
	if req.Method == http.MethodPost || req.Method == http.MethodPatch {
		return req.Header.Get("Idempotency-Key") != ""
	}
	return true
}
