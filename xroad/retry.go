package xroad

import (
	"context"
	"errors"
	"maps"
	"net"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/cenkalti/backoff/v5"
)

const (
	firstRetryDelay = 100 * time.Millisecond
	// defaultRetryAfter is the wait after a 429 that names none.
	defaultRetryAfter = time.Second
)

type repeatableKey struct{}

// Repeatable marks every call that is made with the returned context as safe
// to repeat, so that a [Consumer] repeats even a POST whose answer was lost.
// It is for a provider that knows a repeat by its content, such as by an id in
// the body. The mark is not sent.
func Repeatable(ctx context.Context) context.Context {
	return context.WithValue(ctx, repeatableKey{}, true)
}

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
		delay := delays.NextBackOff()
		isWorthRepeating := err != nil && RetryAdvice(err) >= needed
		if err == nil && resp.StatusCode == http.StatusTooManyRequests && c.config.MaxRetryAfter > 0 {
			asked := retryAfter(resp.Header)
			isWorthRepeating = isIdempotent(req) && asked <= c.config.MaxRetryAfter
			delay = max(asked, min(delay, c.config.MaxRetryAfter))
		}
		if !isWorthRepeating || attempt == c.config.Attempts {
			return resp, err
		}
		select {
		case <-req.Context().Done():
			return nil, errors.Join(err, req.Context().Err())
		case <-time.After(delay):
		}
	}
}

// retryAfter returns the wait that a response asks for, in seconds or as a date (RFC 9110, section 10.2.3).
func retryAfter(header http.Header) time.Duration {
	value := header.Get("Retry-After")
	// A number that is out of range comes back as the largest of 31 bits, which still fits a Duration.
	if seconds, err := strconv.ParseUint(value, 10, 31); err == nil || errors.Is(err, strconv.ErrRange) {
		return time.Duration(seconds) * time.Second
	}
	if date, err := http.ParseTime(value); err == nil {
		return time.Until(date)
	}
	return defaultRetryAfter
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
		return req.Header.Get("Idempotency-Key") != "" || req.Context().Value(repeatableKey{}) != nil
	}
	return true
}
