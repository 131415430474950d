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
	// Gate, if set, takes the place of Tokens, for tokens that change while the node runs.
	Gate *auth.Gate
	APIs []API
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
	routes := newMux(observer{listener: "admin", log: config.Log, metrics: config.Metrics})
	admission := &tokenAdmission{gate: cmp.Or(config.Gate, auth.FixedGate(config.Tokens)), trail: config.Trail}
	for _, a := range config.APIs {
		mounted, err := mount(ctx, a, checkRole)
		if err != nil {
			return nil, err
		}
		routes.handleBase(mounted.contract.base, mounted.writeError, admission.admit(mounted.operations))
		for path, description := range mounted.contract.descriptions {
			routes.handlePath(path, mounted.writeError, description)
		}
	}
	routes.handleProbes(config.Log, config.Ready)
	if config.Metrics != nil {
		routes.handlePath("/metrics", writeError, admission.admit(scrapeHandler(config.Metrics)))
	}
	if config.Console != nil {
		routes.handleBase(ConsoleBase, writeError, config.Console)
		for _, path := range []string{"/", ConsoleBase} {
			routes.handlePath(path, writeError, http.RedirectHandler(ConsoleBase+"/", http.StatusFound))
		}
	}
	return routes, nil
}

// tokenAdmission admits callers by their bearer tokens. Each token has its own share of the node.
type tokenAdmission struct {
	gate    *auth.Gate
	trail   audit.Trail
	callers shares[string]
}

func (a *tokenAdmission) admit(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Cache-Control", "no-store")
		scheme, secret, _ := strings.Cut(r.Header.Get("Authorization"), " ")
		token, known := a.gate.Admit(r.Context(), strings.TrimSpace(secret))
		if !known || !strings.EqualFold(scheme, "Bearer") {
			w.Header().Set("WWW-Authenticate", `Bearer realm="roadside"`)
			fail(w, r, writeError, problem.New(problem.TokenInvalid, "send one of admin.tokens as a bearer token"))
			return
		}
		entry := logEntryOf(r.Context())
		entry.token = token.Name
		entry.role = token.Role
		ctx := audit.By(r.Context(), a.trail, token.Name, audit.API)
		a.callers.serve(token.Name, w, r.WithContext(ctx), writeError, next)
	})
}

// checkRole refuses a token whose role is too low. An operation that names no role is for operators.
func checkRole(r *http.Request, op *operation) error {
	needed := cmp.Or(op.role, auth.Operator)
	held := logEntryOf(r.Context()).role
	return RequireRole(r.Context(), r.Method+" "+op.pattern, needed, held)
}

// RequireRole returns the refusal of a role that is not enough for a route, and records the attempt.
func RequireRole(ctx context.Context, route string, needed, held auth.Role) error {
	if held >= needed {
		return nil
	}
	if err := audit.Record(ctx, audit.Refused, route); err != nil {
		return err
	}
	return problem.New(problem.RoleTooLow, "this needs the role %s, and the token has %s", needed, held)
}
