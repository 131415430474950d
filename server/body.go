package server

import (
	"errors"
	"io"
	"net/http"

	"github.com/roadside-xroad/roadside/internal/problem"
)

// boundBody limits a request's body. A body that announces too much is refused unread.
func boundBody(w http.ResponseWriter, r *http.Request, limit int64) error {
	if r.ContentLength > limit {
		return &http.MaxBytesError{Limit: limit}
	}
	if r.Body != http.NoBody {
		r.Body = http.MaxBytesReader(w, callersBody{ReadCloser: r.Body}, limit)
	}
	return nil
}

// callersBody reports a body that stalls or breaks off as the caller's fault, and not as a failure of ours.
type callersBody struct{ io.ReadCloser }

func (b callersBody) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = problem.New(problem.BadRequest, "the body broke off, or did not arrive within %s", bodyTimeout)
	}
	return n, err
}
