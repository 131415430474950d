// Package console is the engine of the operator's web console: sessions, roles, rendering and charts,
// and the pages that belong to no service (the overview, the APIs and the audit trail).
//
// A service brings its pages as a [Section], in a package of its own such as bulkpages. Pages are
// rendered on the server, and act through the same services as the APIs and the commands.
package console

import (
	"embed"
	"fmt"
	"log/slog"
	"net/http"
	"slices"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server"
	auditstore "github.com/roadside-xroad/roadside/store/audit"
	"github.com/roadside-xroad/roadside/store/sessions"
)

//go:embed templates assets
var files embed.FS

const base = server.ConsoleBase

// securityPolicy allows nothing inline, and nothing from another site.
const securityPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; " +
	"connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

// Config configures a [Console].
type Config struct {
	// Sections are the pages of the services that are switched on, in the order of the menu.
	Sections []Section
	// Concerns are listed on the overview.
	Concerns concern.Sources
	// Actions are those that the audit trail's filter offers.
	Actions []audit.Action
	// Gate has the tokens in force, and slows wrong ones.
	Gate *auth.Gate
	// Tickets sign in from a link, in the name of a token. Only the demo has any.
	Tickets  []auth.Token
	Sessions *sessions.Store
	Trail    *auditstore.Store
	Version  string
	Log      *slog.Logger
}

// Console is the handler of all that is under [server.ConsoleBase].
type Console struct {
	config  Config
	mux     *http.ServeMux
	origins http.CrossOriginProtection
	// templates are the engine's own pages, which any section may show.
	templates templates
	// sections are the engine's own and the services', in the order of the menu.
	sections []*mountedSection
}

// New returns a console. Its charts stay empty until it runs.
func New(config Config) (*Console, error) {
	own, err := parseTemplates(files, nil)
	if err != nil {
		return nil, fmt.Errorf("the console's templates: %w", err)
	}
	c := &Console{config: config, mux: http.NewServeMux(), templates: own}

	first := []Section{c.overviewSection()}
	last := []Section{contractsSection(), c.auditSection()}
	for _, section := range slices.Concat(first, config.Sections, last) {
		if err := c.mount(section); err != nil {
			return nil, fmt.Errorf("the console's section %s: %w", section.Title, err)
		}
	}

	// These routes have no entry in the menu.
	unlisted := &Router{console: c, section: &mountedSection{}}
	c.routeSessions(unlisted)
	unlisted.Handle("/", auth.Viewer, noSuchPage)
	c.mux.HandleFunc("GET "+base+"/assets/{name}", serveAsset)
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

func serveAsset(w http.ResponseWriter, r *http.Request) {
	server.Identify(r.Context(), base+"/assets", "")
	server.LogOnlyFailure(r.Context())
	http.ServeFileFS(w, r, files, "assets/"+r.PathValue("name"))
}

func noSuchPage(*Request) error {
	return problem.New(problem.NotFound, "there is no such page, or its service is not switched on here")
}
