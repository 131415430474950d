package command

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
)

// longestRetryAfter is the longest that a command waits when it is told that it has polled too often.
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
			return nil, fmt.Errorf("the service answered %s: %s", response.Status, Printable(errorMessage(body)))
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

func errorMessage(body []byte) string {
	var refusal struct {
		Message string `json:"message"`
	}
	_ = json.Unmarshal(body, &refusal) // The status is told in any case.
	return refusal.Message
}
