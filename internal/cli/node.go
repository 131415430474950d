package cli

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"os"

	"golang.org/x/sync/errgroup"

	"github.com/roadside-xroad/roadside/client/broker"
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/metrics"
	"github.com/roadside-xroad/roadside/internal/progress"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/server/console"
	"github.com/roadside-xroad/roadside/store"
)

// node is one Roadside, wired from its configuration. A command opens one and
// takes the service that it needs; serve also has it listen and run.
type node struct {
	config   *config.Config
	log      *slog.Logger
	db       *store.DB
	progress progress.Func
	// broker, if set, stands in for the configured one. Only the demo sets it.
	broker broker.Broker
	// tickets sign in to the console from a link. Only the demo sets them.
	tickets []auth.Token

	// What the services have added.
	services      console.Services
	metrics       *metrics.Registry
	xroadServices []server.XRoadService
	adminAPIs     []server.API
	workers       []func(context.Context)
	closers       []func()

	// metricsAddress, if set, is where the metrics and the health checks are served without a token.
	metricsAddress string

	xroad, admin, egon, monitoring *server.Listener
}

func openNode(ctx context.Context, cfg *config.Config, logs io.Writer) (*node, error) {
	options := &slog.HandlerOptions{Level: cfg.Log.Level}
	var handler slog.Handler = slog.NewJSONHandler(logs, options)
	if cfg.Log.Format == "text" {
		handler = slog.NewTextHandler(logs, options)
	}
	db, err := store.Open(ctx, cfg.Database)
	if err != nil {
		return nil, err
	}
	return &node{config: cfg, log: slog.New(handler), db: db}, nil
}

// withNode runs a command that works on the database, whether or not a server does too.
func (a *app) withNode(action func(ctx context.Context, n *node, args []string) error) func(context.Context, []string) error {
	return func(ctx context.Context, args []string) error {
		cfg, err := a.loadConfig(config.ForCommand)
		if err != nil {
			return err
		}
		return a.onNode(ctx, cfg, func(ctx context.Context, n *node) error { return action(ctx, n, args) })
	}
}

func (a *app) onNode(ctx context.Context, cfg *config.Config, action func(context.Context, *node) error) error {
	_, absent := os.Stat(cfg.Database)
	n, err := openNode(ctx, cfg, a.stderr)
	if err != nil {
		return err
	}
	defer n.close()
	if _, err := os.Stat(cfg.Database); absent != nil && err == nil { // The path may be a slip.
		fmt.Fprintf(a.stderr, "Made a new database, %s.\n", cfg.Database)
	}
	n.progress = a.display.Show
	return asOperator(ctx, n.db, func(ctx context.Context) error { return action(ctx, n) })
}

func (n *node) close() {
	for _, closer := range n.closers {
		closer()
	}
	if err := n.db.Close(); err != nil {
		n.log.Error("close the database", "cause", err)
	}
}

// listen wires the configured services and binds the listeners.
func (n *node) listen(ctx context.Context) error {
	n.metrics = metrics.New(n.log)
	for _, add := range []func(context.Context) error{n.addEVoters, n.addMirror, n.addBulk, n.addMessaging, n.listenXRoad, n.listenAdmin} {
		if err := add(ctx); err != nil {
			return err
		}
	}
	if n.xroad == nil && n.admin == nil && n.egon == nil && len(n.workers) == 0 {
		return fmt.Errorf("%s switches nothing on: add a section such as xroad, admin or mirror", n.config.Path)
	}
	concerns := n.services.Concerns()
	n.metrics.Add("concerns", concerns.Metrics)
	n.workers = append(n.workers, func(ctx context.Context) { concerns.Watch(ctx, concern.WatchInterval, n.log) })
	return n.listenMonitoring(ctx)
}

// run serves until ctx ends or a listener fails.
func (n *node) run(ctx context.Context) error {
	group, ctx := errgroup.WithContext(ctx)
	n.log.InfoContext(ctx, "started", "version", version())
	listeners := map[string]*server.Listener{"xroad": n.xroad, "admin": n.admin, "egon": n.egon, "metrics": n.monitoring}
	for name, listener := range listeners {
		if listener != nil {
			n.log.InfoContext(ctx, "listening", "listener", name, "url", listener.URL())
			group.Go(func() error { return listener.Serve(ctx) })
		}
	}
	for _, work := range n.workers {
		group.Go(func() error { work(ctx); return nil })
	}
	defer n.log.InfoContext(ctx, "stopped")
	return group.Wait()
}

// oneNodeAtATime returns a worker that stands by while another node does the job.
func (n *node) oneNodeAtATime(job string, run func(context.Context)) func(context.Context) {
	return func(ctx context.Context) {
		n.db.Lead(ctx, store.Job{Name: job, Lease: n.config.TakeoverAfter, Run: run, Log: n.log})
	}
}

func (n *node) lacks(section, whatItDoes string) error {
	return fmt.Errorf("%s has no %s section, which %s", n.config.Path, section, whatItDoes)
}
