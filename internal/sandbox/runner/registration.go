package runner

import (
	"context"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

// registrationInterval is the pause between attempts to fetch a provider's description.
const registrationInterval = 200 * time.Millisecond

// registration waits for a provider, which usually starts second because it needs the sandbox's certificate.
type registration struct {
	runner  *runner
	server  *xroadtest.Server
	service xroadtest.Service
	isDone  atomic.Bool
}

func (g *registration) try(ctx context.Context) error {
	if g.isDone.Load() {
		return nil
	}
	err := g.server.AddService(ctx, g.service)
	if err == nil && g.isDone.CompareAndSwap(false, true) {
		g.runner.say(securityServerSection, "%s is registered", g.service.ID)
	}
	return err
}

func (g *registration) keepTrying(ctx context.Context) {
	const reminderInterval = 10 * time.Second
	var reported time.Time
	for {
		err := g.try(ctx)
		if err == nil {
			return
		}
		if time.Since(reported) > reminderInterval && ctx.Err() == nil {
			g.runner.say(securityServerSection, "keeps trying to %v", err)
			reported = time.Now()
		}
		if !backoff.Sleep(ctx, registrationInterval) {
			return
		}
	}
}

// registerFor tries the called provider's services at once, so that a script may call as soon as that is up.
func (r *runner) registerFor(call *http.Request) {
	for _, pending := range r.registrations {
		if strings.HasPrefix(call.URL.Path, "/r1/"+pending.service.ID.Provider.String()+"/") {
			_ = pending.try(call.Context()) // keepTrying reports it.
		}
	}
}
