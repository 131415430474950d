// Package console is the operator's web console (for FAIS, the řídící pult). Its pages
// are rendered on the server, and act through the same services as the APIs and the commands.
package console

import (
	"context"
	"log/slog"
	"net/http"
	"time"

	replicator "github.com/roadside-xroad/roadside/client/mirror"
	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/concern"
	engine "github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/internal/console/bulkpages"
	"github.com/roadside-xroad/roadside/internal/console/messagingpages"
	"github.com/roadside-xroad/roadside/internal/console/runninglistpages"
	"github.com/roadside-xroad/roadside/server/bulk"
	"github.com/roadside-xroad/roadside/server/evoters"
	"github.com/roadside-xroad/roadside/server/messaging"
	"github.com/roadside-xroad/roadside/server/mirror"
	auditstore "github.com/roadside-xroad/roadside/store/audit"
	"github.com/roadside-xroad/roadside/store/sessions"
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

// concerns returns the sources of the one list of what needs a person.
func (s Services) concerns() concern.Sources {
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

// sections returns the pages of the services, in the order of the menu.
func (s Services) sections() []engine.Section {
	var sections []engine.Section
	if s.EVoters != nil || s.Mirror != nil {
		sections = append(sections, runninglistpages.New(s.EVoters, s.Mirror, s.Replicator))
	}
	if s.Bulk != nil {
		sections = append(sections, bulkpages.New(s.Bulk))
	}
	if s.Messaging != nil {
		sections = append(sections, messagingpages.New(s.Messaging))
	}
	return sections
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

// Console is the handler of all that is under server.ConsoleBase.
type Console struct {
	// Config is what the console was made with.
	Config
	engine *engine.Console
}

// New returns a console. Its charts stay empty until it runs.
func New(config Config) (c *Console, err error) {
	c = &Console{Config: config}
	c.engine, err = engine.New(engine.Config{
		Sections: config.sections(),
		Concerns: config.concerns(),
		Actions:  audit.Actions(),
		Gate:     auth.FixedGate(config.Tokens),
		Tickets:  config.Tickets,
		Sessions: config.Sessions,
		Trail:    config.Trail,
		Version:  config.Version,
		Log:      config.Log,
	})
	if err != nil {
		return nil, err
	}
	return c, nil
}

func (c *Console) ServeHTTP(w http.ResponseWriter, r *http.Request) { c.engine.ServeHTTP(w, r) }

// Run takes the samples for the charts until ctx ends.
func (c *Console) Run(ctx context.Context) { c.engine.Run(ctx) }
