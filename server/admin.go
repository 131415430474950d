package server

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"strings"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/metrics"
	"github.com/roadside-xroad/roadside/internal/problem"
)

// AdminConfig configures the admin listener's handler.
type AdminConfig struct {
	Tokens []auth.Token
	APIs   []API
	// Ready reports whether the process can do its work.
	Ready func(context.Context) error
	// Console, Metrics and Trail may be nil.
	Console http.Handler
	Metrics *metrics.Registry
	Trail   audit.Trail
	Log     *slog.Logger
}

// ConsoleBase is where the console is served. It signs its users in by itself.
const ConsoleBase = "/console"

// NewAdminHandler returns the handler of the admin listener. Only the health
// checks and the descriptions need no token.
func NewAdminHandler(ctx context.Context, config AdminConfig) (http.Handler, error) {
	routes := newMux(observer{"admin", config.Log, config.Metrics})
	gate := &adminGate{tokens: config.Tokens, trail: config.Trail}
	for _, a := range config.APIs {
		m, err := mount(ctx, a, checkRole)
		if err != nil {
			return nil, err
		}
		routes.handleBase(m.base, m.writeError, gate.admit(m.operations))
		for path, description := range m.descriptions {
			routes.handlePath(path, m.writeError, description)
		}
	}
	routes.handleProbes(config.Log, config.Ready)
	if config.Metrics != nil {
		routes.handlePath("/metrics", writeError, gate.admit(scrapeHandler(config.Metrics)))
	}
	if config.Console != nil {
		routes.handleBase(ConsoleBase, writeError, config.Console)
		for _, path := range []string{"/", ConsoleBase} {
			routes.handlePath(path, writeError, http.RedirectHandler(ConsoleBase+"/", http.StatusFound))
		}
	}
	return routes, nil
}

type adminGate struct {
	tokens  []auth.Token
	trail   audit.Trail
	callers shares[string]
}

func (g *adminGate) admit(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Cache-Control", "no-store")
		scheme, secret, _ := strings.Cut(r.Header.Get("Authorization"), " ")
		token, known := auth.Find(g.tokens, strings.TrimSpace(secret))
		if !known || !strings.EqualFold(scheme, "Bearer") {
			w.Header().Set("WWW-Authenticate", `Bearer realm="roadside"`)
			fail(w, r, writeError, problem.New(problem.Unauthorized, "send one of admin.tokens as a bearer token"))
			return
		}
		e := entryOf(r.Context())
		e.token, e.role = token.Name, token.Role
		g.callers.serve(token.Name, w, r.WithContext(audit.By(r.Context(), g.trail, token.Name, audit.API)), writeError, next)
	})
}

func checkRole(r *http.Request, op *operation) error {
	return RequireRole(r.Context(), r.Method+" "+op.pattern, cmp.Or(op.role, auth.Operator), entryOf(r.Context()).role)
}

// RequireRole returns the refusal of a role that is not enough for a route, and records the attempt.
func RequireRole(ctx context.Context, route string, needed, held auth.Role) error {
	if held >= needed {
		return nil
	}
	if err := audit.Record(ctx, audit.Refused, route); err != nil {
		return err
	}
	return problem.New(problem.Forbidden, "this needs the role %s, and the token has %s", needed, held)
}
