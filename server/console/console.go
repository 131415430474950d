// Package console is the operator's web console (for FAIS, the řídící pult). Its pages
// are rendered on the server, and act through the same services as the APIs and the commands.
package console

import (
	"context"
	"embed"
	"log/slog"
	"net/http"
	"time"

	replicator "github.com/roadside-xroad/roadside/client/mirror"
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/server/bulk"
	"github.com/roadside-xroad/roadside/server/evoters"
	"github.com/roadside-xroad/roadside/server/messaging"
	"github.com/roadside-xroad/roadside/server/mirror"
	auditstore "github.com/roadside-xroad/roadside/store/audit"
	"github.com/roadside-xroad/roadside/store/sessions"
)

//go:embed templates assets
var files embed.FS

const (
	base     = server.ConsoleBase
	pageSize = 50
	// Nothing inline, and nothing from elsewhere.
	securityPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)

// Services are those that a node has switched on. The others are nil.
type Services struct {
	EVoters    *evoters.Service
	Mirror     *mirror.Service
	Replicator *replicator.Replicator
	// MirrorInterval is not used: a copy is stale after a minute, whatever the pause between polls.
	MirrorInterval time.Duration
	Bulk           *bulk.Service
	Messaging      *messaging.Service
}

// Concerns returns the sources of the one list of what needs a person.
func (s Services) Concerns() concern.Sources {
	var sources concern.Sources
	if s.EVoters != nil {
		sources = append(sources, concern.Source{Service: "evoters", Derive: s.EVoters.Concerns})
	}
	if s.Mirror != nil {
		sources = append(sources, concern.Source{Service: "mirror", Derive: s.Mirror.Concerns})
	}
	if s.Bulk != nil {
		sources = append(sources, concern.Source{Service: "bulk", Derive: s.Bulk.Concerns})
	}
	if s.Messaging != nil {
		sources = append(sources, concern.Source{Service: "messaging", Derive: s.Messaging.Concerns})
	}
	return sources
}

// Config configures a [Console].
type Config struct {
	Services
	Tokens   []auth.Token
	Sessions *sessions.Store
	Trail    *auditstore.Store
	// Tickets sign in from a link, in the name of a token. Only the demo has any.
	Tickets []auth.Token
	Version string
	Log     *slog.Logger
}

// Console is the handler of all that is under [server.ConsoleBase].
type Console struct {
	Config
	mux       *http.ServeMux
	templates templates
	history   history
	origins   http.CrossOriginProtection
}

// New returns a console. Its charts stay empty until it runs.
func New(config Config) (c *Console, err error) {
	c = &Console{Config: config, mux: http.NewServeMux()}
	if c.templates, err = parseTemplates(); err != nil {
		return nil, err
	}
	c.mux.HandleFunc("GET "+base+"/assets/{name}", func(w http.ResponseWriter, r *http.Request) {
		server.Identify(r.Context(), base+"/assets", "")
		server.LogOnlyFailure(r.Context())
		http.ServeFileFS(w, r, files, "assets/"+r.PathValue("name"))
	})
	c.routeSessions()
	c.route("GET /{$}", auth.Viewer, c.overview)
	c.routeRunningList()
	c.routeBulk()
	c.routeMessaging()
	c.routeContracts()
	c.route("GET /audit", auth.Operator, c.auditTrail)
	c.route("/", auth.Viewer, func(*visit) error {
		return problem.New(problem.NotFound, "there is no such page, or its service is not switched on here")
	})
	return c, nil
}

func (c *Console) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("Content-Security-Policy", securityPolicy)
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Referrer-Policy", "same-origin")
	header.Set("Cache-Control", "no-store")
	c.mux.ServeHTTP(w, r)
}

// Run takes the samples for the charts until ctx ends.
func (c *Console) Run(ctx context.Context) { c.history.run(ctx, c.sample) }
