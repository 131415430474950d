package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/metrics"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/xroad"
)

// maxLoggedBytes bounds a logged header, whose value the caller chooses freely.
const maxLoggedBytes = 200

// logEntry collects a request's log line while the request passes through the handlers.
// It wraps the response writer in order to see the status.
//
// It holds the route's pattern, never the path: a caller may put a personal
// code there by mistake, and a sequence number beside the line's time would
// tell when that vote was cast.
type logEntry struct {
	http.ResponseWriter
	// status is 0 until the response has begun.
	status int
	route  string
	// token is the name of the admin token.
	token        string
	role         auth.Role
	failuresOnly bool
	// problem is what the caller was told, and cause is a failure of ours that lies behind it.
	problem *problem.Error
	cause   error
	notes   []slog.Attr
}

type logEntryKey struct{}

// logEntryOf returns the request's entry. Outside a listener it returns one that is never logged.
func logEntryOf(ctx context.Context) *logEntry {
	if found, ok := ctx.Value(logEntryKey{}).(*logEntry); ok {
		return found
	}
	return &logEntry{}
}

func (e *logEntry) WriteHeader(status int) {
	e.status = status
	e.ResponseWriter.WriteHeader(status)
}

func (e *logEntry) Write(p []byte) (int, error) {
	e.status = e.statusOrOK()
	return e.ResponseWriter.Write(p)
}

func (e *logEntry) Unwrap() http.ResponseWriter { return e.ResponseWriter }

// statusOrOK returns the status that is sent, which is 200 if no handler has set one.
func (e *logEntry) statusOrOK() int { return cmp.Or(e.status, http.StatusOK) }

// Note adds an id, such as a transaction's, to the request's log line.
func Note(ctx context.Context, key, value string) {
	entry := logEntryOf(ctx)
	entry.notes = append(entry.notes, slog.String(key, value))
}

// Identify names the route and the token in the log line of a request that no contract describes.
func Identify(ctx context.Context, route, token string) {
	entry := logEntryOf(ctx)
	entry.route = route
	entry.token = token
}

// LogOnlyFailure keeps a request that comes every few seconds out of the log while it succeeds.
func LogOnlyFailure(ctx context.Context) { logEntryOf(ctx).failuresOnly = true }

// unratedRoutes begin the routes whose calls are not counted by the minute. At the provider, recording a vote is a
// call and fetching it is another, so those counts would tell when it was cast. So would the calls that wait for
// a mirror's events. The console's are not callers' work.
var unratedRoutes = []string{"/admin/evoters/", "/evoters/", "/xroad/v1/", "/events/", ConsoleBase}

// isRated leaves out a request that has no route too, since it may have been meant for the provider.
func (e *logEntry) isRated() bool {
	isUnder := func(prefix string) bool { return strings.HasPrefix(e.route, prefix) }
	return e.route != "" && !e.failuresOnly && !slices.ContainsFunc(unratedRoutes, isUnder)
}

// observer is where a listener's requests are recorded.
type observer struct {
	listener string
	log      *slog.Logger
	// metrics may be nil.
	metrics *metrics.Registry
}

// Observe logs and counts the requests of a listener that serves no contract. The registry may be nil.
func Observe(listener string, log *slog.Logger, registry *metrics.Registry, next http.Handler) http.Handler {
	return observer{listener: listener, log: log, metrics: registry}.observe(writeError, next)
}

// observe wraps a handler, so that each request is logged and counted, and a panic becomes a 500.
func (o observer) observe(write ErrorWriter, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		started := time.Now()
		entry := &logEntry{ResponseWriter: w}
		r = r.WithContext(context.WithValue(r.Context(), logEntryKey{}, entry))
		defer func() {
			cause := recover()
			breaksOff := cause != nil && entry.status != 0
			err, _ := cause.(error)
			if errors.Is(err, http.ErrAbortHandler) {
				breaksOff = true
			} else if cause != nil {
				fail(entry, r, write, fmt.Errorf("panic: %v\n%s", cause, debug.Stack()))
			}
			entry.log(o.log.Handler(), r, started)
			route := cmp.Or(entry.route, "other")
			status := strconv.Itoa(entry.statusOrOK())
			o.metrics.CountRequest(o.listener, route, status, time.Since(started))
			if entry.isRated() {
				o.metrics.RateCall(entry.statusOrOK())
			}
			if breaksOff {
				// Returning would end the response properly, and a part of it would pass for the whole.
				panic(http.ErrAbortHandler)
			}
		}()
		next.ServeHTTP(entry, r)
	})
}

func (e *logEntry) log(handler slog.Handler, r *http.Request, started time.Time) {
	if e.failuresOnly && e.problem == nil {
		return
	}
	level := slog.LevelInfo
	if e.cause != nil {
		level = slog.LevelError
	}
	if !handler.Enabled(r.Context(), level) {
		return
	}
	now := time.Now()
	// The record is built here because the logger's methods would walk the stack for a source line.
	record := slog.NewRecord(now, level, "request", 0)
	record.AddAttrs(
		slog.String("method", r.Method),
		slog.String("route", e.route),
		slog.Int("status", e.statusOrOK()),
		slog.Int64("micros", now.Sub(started).Microseconds()),
		slog.String("peer", r.RemoteAddr),
	)
	addUnlessEmpty := func(key, value string) {
		if value != "" {
			record.AddAttrs(slog.String(key, value))
		}
	}
	addUnlessEmpty("client", loggedHeader(r, xroad.HeaderClient))
	addUnlessEmpty("xroad_id", loggedHeader(r, xroad.HeaderID))
	addUnlessEmpty("xroad_request_id", loggedHeader(r, xroad.HeaderRequestID))
	addUnlessEmpty("token", e.token)
	record.AddAttrs(e.notes...)
	addUnlessEmpty("error", e.errorText())
	_ = handler.Handle(r.Context(), record) // A failure to log has nowhere to be reported.
}

// loggedHeader returns the start of a header's last value, which is the one that a security server goes by.
func loggedHeader(r *http.Request, name string) string {
	values := r.Header[name]
	if len(values) == 0 {
		return ""
	}
	last := values[len(values)-1]
	return last[:min(len(last), maxLoggedBytes)]
}

// errorText returns what the log line says of a failure, or "" if there was none.
func (e *logEntry) errorText() string {
	switch {
	case e.cause != nil:
		return e.cause.Error()
	case e.problem == nil:
		return ""
	case e.failuresOnly && e.problem.Code == problem.Conflict:
		// The message has the numbers of an earlier call, which was itself kept out of the log.
		return string(e.problem.Code)
	default:
		return e.problem.Message
	}
}
