package console

import (
	"net/http"
	"strings"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server"
)

// MaxFormBytes bounds the body of a form that uploads no file.
const MaxFormBytes = 16 << 10

// anybody is the role of a route that needs no sign-in.
const anybody auth.Role = 0

// Handler answers a request that has been admitted. An error that it returns is shown as a page.
type Handler func(*Request) error

// Router registers the routes of one section. Before a handler runs, the console has checked
// the request's origin, its session, its role and, unless it only reads, its form key.
type Router struct {
	console *Console
	section *mountedSection
}

// route is what a request must meet to reach a handler.
type route struct {
	// path names the route in the access log and the audit trail.
	path         string
	role         auth.Role
	maxBodyBytes int64
}

// Handle serves a pattern, such as "GET /audit", to those who have the role.
func (router *Router) Handle(pattern string, role auth.Role, handle Handler) {
	router.HandleUpload(pattern, role, MaxFormBytes, handle)
}

// HandleUpload is [Router.Handle] for a form that may be larger than [MaxFormBytes].
func (router *Router) HandleUpload(pattern string, role auth.Role, maxBodyBytes int64, handle Handler) {
	method, path, _ := strings.Cut(pattern, "/")
	target := route{path: base + "/" + path, role: role, maxBodyBytes: maxBodyBytes}
	router.console.mux.HandleFunc(method+target.path, func(w http.ResponseWriter, received *http.Request) {
		server.Identify(received.Context(), target.path, "")
		received.Body = http.MaxBytesReader(w, received.Body, maxBodyBytes)
		r := &Request{HTTP: received, w: w, console: router.console, section: router.section}
		if err := r.serve(target, handle); err != nil {
			r.showProblem(err)
		}
	})
}

// handlePublic serves a page to anybody. It must show nothing of the installation but the menu,
// which only a reader who has signed in gets.
func (router *Router) handlePublic(pattern string, handle Handler) {
	router.Handle(pattern, anybody, func(r *Request) error {
		// The page needs no database, so a session that cannot be checked counts as none.
		if found, err := r.console.findSession(r.HTTP); err == nil {
			r.session = found
		}
		return handle(r)
	})
}

func (r *Request) serve(target route, handle Handler) (err error) {
	if r.console.origins.Check(r.HTTP) != nil {
		return problem.New(problem.Forbidden, "the form was sent from another site")
	}
	if target.role == anybody {
		return handle(r)
	}
	r.session, err = r.console.findSession(r.HTTP)
	if err != nil {
		return err
	}
	if !r.session.signedIn() {
		return r.askToSignIn()
	}
	r.actAs(r.session.token, target.path)
	if r.IsRefresh() {
		server.LogOnlyFailure(r.Context())
	}
	method := r.HTTP.Method
	if err := server.RequireRole(r.Context(), method+" "+target.path, target.role, r.session.token.Role); err != nil {
		return err
	}
	if method != http.MethodGet && method != http.MethodHead {
		if err := r.checkForm(target.maxBodyBytes); err != nil {
			return err
		}
	}
	return handle(r)
}

// actAs names the token in the access log, and in the audit entries that the request causes.
func (r *Request) actAs(token auth.Token, path string) {
	server.Identify(r.Context(), path, token.Name)
	ctx := audit.By(r.Context(), r.console.config.Trail, token.Name, audit.Console)
	r.HTTP = r.HTTP.WithContext(ctx)
}
