// Package apicall makes a call to one of Roadside's own APIs, and reads its answer.
package apicall

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/roadside-xroad/roadside/internal/backoff"
)

// longestRetryAfter is the longest that a call waits when it is told that it has polled too often.
const longestRetryAfter = time.Minute

// Call is one request to a Roadside API. It may be made several times.
type Call func() (*http.Response, error)

// Fetch returns the body of an answer with one of the wanted statuses. After a 429 it waits, and asks again.
func Fetch(ctx context.Context, call Call, wanted ...int) ([]byte, error) {
	for {
		response, err := call()
		if err != nil {
			return nil, err
		}
		body, readErr := io.ReadAll(response.Body)
		if err := errors.Join(readErr, response.Body.Close()); err != nil {
			return nil, err
		}
		if slices.Contains(wanted, response.StatusCode) {
			return body, nil
		}
		if !waitAsTold(ctx, response) {
			return nil, newRefusal(response.StatusCode, body)
		}
	}
}

// FetchJSON is [Fetch] for an answer in JSON.
func FetchJSON[Model any](ctx context.Context, call Call, wanted ...int) (Model, error) {
	var model Model
	body, err := Fetch(ctx, call, wanted...)
	if err != nil {
		return model, err
	}
	err = json.Unmarshal(body, &model)
	return model, err
}

// waitAsTold reports whether the request should be made again.
func waitAsTold(ctx context.Context, response *http.Response) bool {
	if response.StatusCode != http.StatusTooManyRequests {
		return false
	}
	seconds, _ := strconv.Atoi(response.Header.Get("Retry-After")) // Without the header, a second will do.
	if float64(seconds) > longestRetryAfter.Seconds() {
		return false
	}
	return backoff.Sleep(ctx, time.Duration(max(1, seconds))*time.Second)
}

// Refusal is an answer that is no success.
type Refusal struct {
	// Status is the HTTP status.
	Status int `json:"-"`
	// Code is a word for programs, such as not_found or conflict.
	Code string `json:"code"`
	// Cause is a narrower word, such as key_reused. An older service sends none.
	Cause   string `json:"cause"`
	Message string `json:"message"`
}

func newRefusal(status int, body []byte) *Refusal {
	refusal := &Refusal{Status: status}
	_ = json.Unmarshal(body, refusal) // The status is told in any case.
	return refusal
}

// Error blanks the control characters in the message, so that it is safe to print.
func (r *Refusal) Error() string {
	message := strings.Join(strings.FieldsFunc(r.Message, unicode.IsControl), " ")
	return fmt.Sprintf("the service answered %d %s: %s", r.Status, http.StatusText(r.Status), message)
}

// MarkRepeatable is the request editor of an API whose calls may all be repeated. It tells the consumer so.
func MarkRepeatable(_ context.Context, request *http.Request) error {
	request.Header.Set("Idempotency-Key", "by-content")
	return nil
}
