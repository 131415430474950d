package server

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"strings"
	"time"

	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/problem"
)

const readyTimeout = 3 * time.Second

// AdminConfig configures the admin listener's handler.
type AdminConfig struct {
	Tokens []auth.Token
	APIs   []API
	// Ready reports whether the process can do its work.
	Ready func(context.Context) error
	Log   *slog.Logger
}

// NewAdminHandler returns the handler of the admin listener. Only the health
// checks and the descriptions need no token.
func NewAdminHandler(ctx context.Context, config AdminConfig) (http.Handler, error) {
	routes := newMux(config.Log)
	for _, a := range config.APIs {
		m, err := mount(ctx, a, checkRole)
		if err != nil {
			return nil, err
		}
		routes.handleBase(m.base, m.writeError, authenticate(config.Tokens, m.operations))
		for path, description := range m.descriptions {
			routes.handlePath(path, m.writeError, description)
		}
	}
	routes.handlePath("/healthz", writeError, probe(config.Log, func(context.Context) error { return nil }))
	routes.handlePath("/readyz", writeError, probe(config.Log, config.Ready))
	return routes, nil
}

func authenticate(tokens []auth.Token, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Cache-Control", "no-store")
		scheme, secret, _ := strings.Cut(r.Header.Get("Authorization"), " ")
		token, known := auth.Find(tokens, strings.TrimSpace(secret))
		if !known || !strings.EqualFold(scheme, "Bearer") {
			w.Header().Set("WWW-Authenticate", `Bearer realm="roadside"`)
			fail(w, r, writeError, problem.New(problem.Unauthorized, "send one of admin.tokens as a bearer token"))
			return
		}
		e := entryOf(r.Context())
		e.token, e.role = token.Name, token.Role
		next.ServeHTTP(w, r)
	})
}

func checkRole(r *http.Request, op *operation) error {
	needed, held := cmp.Or(op.role, auth.Operator), entryOf(r.Context()).role
	if held < needed {
		return problem.New(problem.Forbidden, "this needs the role %s, and the token has %s", needed, held)
	}
	return nil
}

func probe(log *slog.Logger, check func(context.Context) error) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		entryOf(r.Context()).failuresOnly = true
		ctx, cancel := context.WithTimeout(r.Context(), readyTimeout)
		defer cancel()
		if err := check(ctx); err != nil {
			log.ErrorContext(ctx, "not ready", "cause", err)
			fail(w, r, writeError, problem.New(problem.Unavailable, "the database does not answer"))
			return
		}
		Document{ContentType: "text/plain; charset=utf-8", Content: []byte("ok\n")}.ServeHTTP(w, r)
	})
}
