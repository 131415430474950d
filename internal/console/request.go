package console

import (
	"context"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/problem"
)

// Request is one request to the console, with the means to answer it.
type Request struct {
	HTTP    *http.Request
	w       http.ResponseWriter
	console *Console
	section *mountedSection
	// session is the zero value before sign-in.
	session session
	// present has the figures that the page shows, for its charts.
	present Samples
}

// Context returns the request's context, which tells the audit trail who is acting.
func (r *Request) Context() context.Context { return r.HTTP.Context() }

// Role returns the role of the user.
func (r *Request) Role() auth.Role { return r.session.token.Role }

// IsRefresh reports whether live.js asks, which it does every few seconds, and only for the parts marked data-live.
func (r *Request) IsRefresh() bool { return r.HTTP.Header.Get("Roadside-Refresh") != "" }

// PathValue returns what a wildcard of the route has matched.
func (r *Request) PathValue(name string) string { return r.HTTP.PathValue(name) }

// Query returns a parameter without the white space that comes with pasting.
func (r *Request) Query(name string) string { return strings.TrimSpace(r.HTTP.URL.Query().Get(name)) }

// Number returns a parameter that a link has set, or 0 if it is not a positive number.
func (r *Request) Number(name string) int64 {
	n, _ := strconv.ParseInt(r.Query(name), 10, 64)
	return max(0, n)
}

// Days reads the parameters from and to, which are dates in UTC, both included. A missing one gives the zero time.
func (r *Request) Days() (from, before time.Time, err error) {
	before, err = r.date("to")
	if err != nil {
		return time.Time{}, time.Time{}, err
	}
	if !before.IsZero() {
		before = before.AddDate(0, 0, 1)
	}
	from, err = r.date("from")
	return from, before, err
}

func (r *Request) date(name string) (time.Time, error) {
	text := r.Query(name)
	if text == "" {
		return time.Time{}, nil
	}
	day, err := time.Parse(time.DateOnly, text)
	if err != nil {
		return time.Time{}, problem.New(problem.BadRequest, "%s is not a date such as 2026-03-31", name)
	}
	return day, nil
}

// Redirect answers by sending the browser to a path under the console's base.
func (r *Request) Redirect(path string) error {
	http.Redirect(r.w, r.HTTP, base+path, http.StatusSeeOther)
	return nil
}
