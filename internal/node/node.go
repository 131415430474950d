// Package node wires one Roadside together from its configuration and a list of services. It names
// no service: each has its wiring in a package below this one.
package node

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"reflect"

	"golang.org/x/sync/errgroup"

	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/metrics"
	"github.com/roadside-xroad/roadside/internal/progress"
	"github.com/roadside-xroad/roadside/store"
)

// Program is what all nodes of one binary have in common.
type Program struct {
	Version  string
	Services []Service
}

// Node is one Roadside. A command opens one and builds the service that it needs on it, while serve
// also has it listen and run.
type Node struct {
	Program
	Config *config.Config
	Log    *slog.Logger
	DB     *store.DB
	// Progress, if set, is told how far a long piece of work has come.
	Progress progress.Func
	// Metrics is set once the node listens.
	Metrics *metrics.Registry
	// MetricsAddress, if set, is where the metrics and the health checks are served without a token.
	MetricsAddress string
	// Tickets sign in to the console from a link. Only the demo sets them.
	Tickets []auth.Token

	parts     Parts
	listeners []namedListener
	gate      *auth.Gate
	closers   []func()
	shared    map[reflect.Type]any
	reloads   reloads
	// ownState are the sources of the concerns that belong to no service.
	ownState concern.Sources
}

// Open opens a configuration's database for a command, and migrates it if need be.
func Open(ctx context.Context, program Program, cfg *config.Config, logs io.Writer) (*Node, error) {
	db, err := store.Open(ctx, cfg.Database)
	if err != nil {
		return nil, err
	}
	return &Node{Program: program, Config: cfg, Log: newLog(cfg, logs), DB: db}, nil
}

// OpenToServe is [Open] for a server, which runs until ctx ends.
func OpenToServe(ctx context.Context, program Program, cfg *config.Config, logs io.Writer) (*Node, error) {
	isNew := store.IsNew(ctx, cfg.Database)
	db, err := store.OpenToServe(ctx, cfg.Database)
	if err != nil {
		return nil, err
	}
	n := &Node{Program: program, Config: cfg, Log: newLog(cfg, logs), DB: db}
	if isNew {
		const message = "made a new database; if there should have been one, check the key database and its volume"
		n.Log.WarnContext(ctx, message, "database", cfg.DatabaseName())
	}
	n.warnOfDoubts(ctx)
	return n, nil
}

func (n *Node) warnOfDoubts(ctx context.Context) {
	for _, doubt := range n.Config.Doubts() {
		n.Log.WarnContext(ctx, "the configuration may not mean what it says", "cause", doubt.Error())
	}
}

func newLog(cfg *config.Config, logs io.Writer) *slog.Logger {
	options := &slog.HandlerOptions{Level: cfg.Log.Level}
	var handler slog.Handler = slog.NewJSONHandler(logs, options)
	if cfg.Log.Format == "text" {
		handler = slog.NewTextHandler(logs, options)
	}
	return slog.New(handler)
}

// OnClose has [Node.Close] release something.
func (n *Node) OnClose(release func()) { n.closers = append(n.closers, release) }

// Close releases all that the node holds.
func (n *Node) Close() {
	for _, release := range n.closers {
		release()
	}
	if n.DB == nil {
		return
	}
	if err := n.DB.Close(); err != nil {
		n.Log.Error("close the database", "cause", err)
	}
}

// Listen wires the configured services and binds the listeners.
func (n *Node) Listen(ctx context.Context) error {
	n.Metrics = metrics.New(n.Log)
	for _, service := range n.Services {
		parts, err := service.Wire(ctx, n)
		if err != nil {
			return err
		}
		n.parts.Add(parts)
	}
	if err := n.watchOwnState(); err != nil {
		return err
	}
	if err := n.listenXRoad(ctx); err != nil {
		return err
	}
	if err := n.listenAdmin(ctx); err != nil {
		return err
	}
	if len(n.listeners) == 0 && len(n.parts.Workers) == 0 {
		return fmt.Errorf("%s switches nothing on: add a section such as xroad, admin or mirror", n.Config.Path)
	}
	for _, gauges := range n.parts.Gauges {
		n.Metrics.Add(gauges.Service, gauges.Read)
	}
	n.Metrics.Add("concerns", n.parts.Concerns.Metrics)
	n.addHeartbeat()
	n.AddWorker(n.Expire(n.Config.AuditRetention, n.DB.Audit().Expire))
	return n.listenMonitoring(ctx)
}

// watchOwnState adds the concerns that belong to no service.
func (n *Node) watchOwnState() error {
	certificates, err := n.certificateConcerns()
	reloading := concern.Source{Service: "reload", Derive: n.reloads.concerns, Local: true}
	n.ownState = concern.Sources{certificates, reloading}
	n.parts.Concerns = append(n.parts.Concerns, n.ownState...)
	return err
}

// Run serves until ctx ends or a listener fails.
func (n *Node) Run(ctx context.Context) error {
	group, ctx := errgroup.WithContext(ctx)
	n.Log.InfoContext(ctx, "started", "version", n.Version)
	for _, listener := range n.listeners {
		n.Log.InfoContext(ctx, "listening", "listener", listener.name, "url", listener.URL())
		group.Go(func() error { return listener.Serve(ctx) })
	}
	for _, work := range n.parts.Workers {
		group.Go(func() error {
			work(ctx)
			return nil
		})
	}
	defer n.Log.InfoContext(ctx, "stopped")
	return group.Wait()
}

// OneNodeAtATime returns a worker that stands by while another node does the job.
func (n *Node) OneNodeAtATime(job string, run Worker) Worker {
	return func(ctx context.Context) {
		n.DB.Lead(ctx, store.Job{Name: job, Lease: n.Config.TakeoverAfter, Run: run, Log: n.Log})
	}
}

// Lacks returns the error of a command that needs a section which the configuration does not have.
func (n *Node) Lacks(section, whatItDoes string) error {
	return fmt.Errorf("%s has no %s section, which %s", n.Config.Path, section, whatItDoes)
}
