package server

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"runtime/debug"
	"strconv"
	"time"

	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/metrics"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/xroad"
)

// maxLoggedBytes cuts what a caller chooses freely.
const maxLoggedBytes = 200

// entry collects a request's log line while it passes through the handlers.
//
// It holds the route's pattern, never the path: a caller may put a personal
// code there by mistake, and a sequence number beside the line's time would
// tell when that vote was cast.
type entry struct {
	http.ResponseWriter
	status int
	route  string
	// token is the name of the admin token.
	token        string
	role         auth.Role
	failuresOnly bool
	problem      *problem.Error
	cause        error
	notes        []slog.Attr
}

type entryKey struct{}

func entryOf(ctx context.Context) *entry {
	if found, ok := ctx.Value(entryKey{}).(*entry); ok {
		return found
	}
	return &entry{}
}

// Note adds an id, such as a transaction's, to the request's log line.
func Note(ctx context.Context, key, value string) {
	e := entryOf(ctx)
	e.notes = append(e.notes, slog.String(key, value))
}

func (e *entry) WriteHeader(status int) {
	e.status = status
	e.ResponseWriter.WriteHeader(status)
}

func (e *entry) Write(p []byte) (int, error) {
	e.status = cmp.Or(e.status, http.StatusOK)
	return e.ResponseWriter.Write(p)
}

func (e *entry) Unwrap() http.ResponseWriter { return e.ResponseWriter }

// Identify names the route and the token in the log line of a request that no contract describes.
func Identify(ctx context.Context, route, token string) {
	e := entryOf(ctx)
	e.route, e.token = route, token
}

// LogOnlyFailure keeps a request that comes every few seconds out of the log while it succeeds.
func LogOnlyFailure(ctx context.Context) { entryOf(ctx).failuresOnly = true }

// observer is where a listener's requests are recorded.
type observer struct {
	listener string
	log      *slog.Logger
	// metrics may be nil.
	metrics *metrics.Registry
}

// observed logs and counts each request, and turns a panic into a 500.
func (o observer) observed(write ErrorWriter, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		started := time.Now()
		e := &entry{ResponseWriter: w}
		r = r.WithContext(context.WithValue(r.Context(), entryKey{}, e))
		defer func() {
			if cause := recover(); cause != nil {
				fail(e, r, write, fmt.Errorf("panic: %v\n%s", cause, debug.Stack()))
			}
			e.log(o.log.Handler(), r, started)
			o.metrics.CountRequest(o.listener, cmp.Or(e.route, "other"), strconv.Itoa(cmp.Or(e.status, http.StatusOK)), time.Since(started))
		}()
		next.ServeHTTP(e, r)
	})
}

func (e *entry) log(handler slog.Handler, r *http.Request, started time.Time) {
	level := slog.LevelInfo
	if e.cause != nil {
		level = slog.LevelError
	}
	if (e.failuresOnly && e.problem == nil) || !handler.Enabled(r.Context(), level) {
		return
	}
	now := time.Now()
	// Made by hand: the logger's methods would walk the stack for a source line.
	record := slog.NewRecord(now, level, "request", 0)
	record.AddAttrs(
		slog.String("method", r.Method), slog.String("route", e.route), slog.Int("status", cmp.Or(e.status, http.StatusOK)),
		slog.Int64("micros", now.Sub(started).Microseconds()), slog.String("peer", r.RemoteAddr))
	text := func(key, value string) {
		if value != "" {
			record.AddAttrs(slog.String(key, value))
		}
	}
	header := func(key, name string) {
		if values := r.Header[name]; len(values) > 0 { // A security server goes by the last.
			value := values[len(values)-1]
			text(key, value[:min(len(value), maxLoggedBytes)])
		}
	}
	header("client", xroad.HeaderClient)
	header("xroad_id", xroad.HeaderID)
	header("xroad_request_id", xroad.HeaderRequestID)
	text("token", e.token)
	record.AddAttrs(e.notes...)
	switch {
	case e.cause != nil:
		text("error", e.cause.Error())
	case e.problem == nil:
	case e.failuresOnly && e.problem.Code == problem.Conflict: // Its message has the numbers of an earlier call.
		text("error", string(e.problem.Code))
	default:
		text("error", e.problem.Message)
	}
	_ = handler.Handle(r.Context(), record) // There is nowhere left to report it.
}
