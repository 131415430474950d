package node

import (
	"context"
	"errors"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/config"
)

// reloads is what a node knows of reading its configuration anew.
type reloads struct {
	// current is nil until a reload has worked.
	current atomic.Pointer[config.Config]
	// preparers each read their files, and return what puts the result to use.
	preparers []func(*config.Config) (commit func(), err error)
	// closeIdle close the idle connections of the node's clients.
	closeIdle []func()
	// publish tells commands and other nodes of the concerns. It is nil until the node listens.
	publish func(context.Context)
	// latest is when a reload last worked, in nanoseconds since 1970.
	latest atomic.Int64

	mutex sync.Mutex
	// refusal is why the latest reload was refused, and refusedAt when the first in a row was.
	refusal   error
	refusedAt time.Time
	// waiting are the keys that the latest reload could not take up.
	waiting []string
}

// Current returns the configuration in force, which is [Node.Config] with all that has been reloaded since.
// It has the same sections, and the same services and collectors in the same order.
func (n *Node) Current() *config.Config {
	if reloaded := n.reloads.current.Load(); reloaded != nil {
		return reloaded
	}
	return n.Config
}

// Reloadable calls load now and at each reload, and returns the way to its result. It is for wiring, and not safe for
// concurrent use. load must change nothing, since its result is dropped if another part of the reload fails.
func Reloadable[T any](n *Node, load func(*config.Config) (T, error)) (current func() T, err error) {
	var inUse atomic.Pointer[T]
	prepare := func(cfg *config.Config) (func(), error) {
		value, err := load(cfg)
		return func() { inUse.Store(&value) }, err
	}
	commit, err := prepare(n.Config)
	if err != nil {
		return nil, err
	}
	commit()
	n.reloads.preparers = append(n.reloads.preparers, prepare)
	return func() T { return *inUse.Load() }, nil
}

// OnCloseAndReload has a client's idle connections closed with the node, and also after each reload,
// so that its next call shakes hands with the new certificates.
func (n *Node) OnCloseAndReload(closeIdle func()) {
	n.OnClose(closeIdle)
	n.reloads.closeIdle = append(n.reloads.closeIdle, closeIdle)
}

// longestCall is how long after a reload a connection may still be busy with a call from before it.
const longestCall = 2 * time.Minute

// ReloadOn returns a worker that reloads at each signal.
func (n *Node) ReloadOn(signals <-chan os.Signal, read func() (*config.Config, error)) Worker {
	return func(ctx context.Context) {
		for {
			// A connection that was busy at the reload has the old certificates, and is closed when it is next idle.
			var again <-chan time.Time
			if time.Since(time.Unix(0, n.reloads.latest.Load())) < longestCall {
				again = time.After(time.Second)
			}
			select {
			case <-signals:
				n.Reload(ctx, read)
			case <-again:
				n.reloads.closeIdleConnections()
			case <-ctx.Done():
				return
			}
		}
	}
}

func (r *reloads) closeIdleConnections() {
	for _, closeIdle := range r.closeIdle {
		closeIdle()
	}
}

// Reload takes up the certificates, pins, tokens and allow lists of the configuration that read returns: all of them,
// or none if anything is amiss. The outcome goes to the log and the concerns. One reload runs at a time.
func (n *Node) Reload(ctx context.Context, read func() (*config.Config, error)) {
	waiting, err := n.reload(read)
	n.reloads.note(waiting, err)
	// Whoever has read the log's line must find the same outcome in roadside status.
	if n.reloads.publish != nil {
		n.reloads.publish(ctx)
	}
	switch {
	case err != nil:
		n.Log.ErrorContext(ctx, "the reload is refused, and the old settings stay", "cause", err)
	case len(waiting) > 0:
		n.Log.WarnContext(ctx, "reloaded, but some changes take a restart", "keys", strings.Join(waiting, ", "))
	default:
		n.Log.InfoContext(ctx, "reloaded")
	}
	if err == nil {
		n.warnOfDoubts(ctx)
	}
}

func (n *Node) reload(read func() (*config.Config, error)) (waiting []string, err error) {
	next, err := read()
	if err != nil {
		return nil, err
	}
	merged, waiting := n.Current().Reloaded(next)
	var commits []func()
	var failures []error
	for _, prepare := range n.reloads.preparers {
		commit, err := prepare(merged)
		commits = append(commits, commit)
		// Several parts may read one file.
		isKnown := func(other error) bool { return other.Error() == err.Error() }
		if err != nil && !slices.ContainsFunc(failures, isKnown) {
			failures = append(failures, err)
		}
	}
	if len(failures) > 0 {
		return nil, errors.Join(failures...)
	}
	n.reloads.current.Store(merged)
	for _, commit := range commits {
		commit()
	}
	n.reloads.latest.Store(time.Now().UnixNano())
	n.reloads.closeIdleConnections()
	return waiting, nil
}

func (r *reloads) note(waiting []string, refusal error) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.refusal == nil {
		r.refusedAt = time.Now()
	}
	r.refusal = refusal
	if refusal == nil {
		r.waiting = waiting
	}
}

func (r *reloads) concerns(context.Context) (concerns concern.List, _ error) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.refusal != nil {
		concerns = append(concerns, concern.Concern{
			Code:     "reload_refused",
			Severity: concern.Warning,
			Subject:  "configuration",
			Summary:  "A reload was refused, so the old certificates, tokens and allow lists still count",
			Cause:    r.refusal.Error(),
			Since:    r.refusedAt,
			Remedy:   "mend the file and reload again; a restart would fail for the same cause",
			Page:     "/",
		})
	}
	if len(r.waiting) > 0 {
		concerns = append(concerns, concern.Concern{
			Code:     "restart_needed",
			Severity: concern.Warning,
			Subject:  "configuration",
			Summary:  "A reload could not take up the change of " + strings.Join(r.waiting, ", "),
			Remedy:   "restart the server, or undo the change and reload again",
			Page:     "/",
		})
	}
	return concerns, nil
}
