package validate

import (
	"errors"
	"io"
	"net/http"
	"time"

	"github.com/roadside-xroad/roadside/internal/problem"
)

// BoundBody limits a request's body. A body that announces too much is refused unread. readTimeout
// is how long the listener waits for the body, which is only named in an error.
func BoundBody(w http.ResponseWriter, r *http.Request, limit int64, readTimeout time.Duration) error {
	if r.ContentLength > limit {
		return &http.MaxBytesError{Limit: limit}
	}
	if r.Body != http.NoBody {
		r.Body = http.MaxBytesReader(w, callersBody{ReadCloser: r.Body, readTimeout: readTimeout}, limit)
	}
	return nil
}

// callersBody reports a body that stalls or breaks off as the caller's fault, and not as a failure of ours.
type callersBody struct {
	io.ReadCloser
	readTimeout time.Duration
}

func (b callersBody) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = problem.New(problem.BodyIncomplete, "the body broke off, or did not arrive within %s", b.readTimeout)
	}
	return n, err
}
