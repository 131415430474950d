package node

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/google/uuid"
	"golang.org/x/sync/semaphore"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/checkup"
	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/process"
	"github.com/roadside-xroad/roadside/internal/rates"
	"github.com/roadside-xroad/roadside/store/nodes"
)

const (
	tidyInterval = 10 * time.Minute
	// extraBeatTimeout keeps a database that does not answer from holding a shutdown or a reload up.
	extraBeatTimeout = 5 * time.Second
	// checkupTimeout is how long each peer has to answer doctor.
	checkupTimeout = 15 * time.Second
)

// Doctor adds the findings about a configuration to a checkup.
type Doctor func(context.Context, Program, *config.Config, *checkup.Checkup)

// heart tells the database, and so the other nodes and the commands, that a node lives and what it knows.
type heart struct {
	node    *Node
	id      string
	started time.Time
	// doctor is nil unless the node was offered one.
	doctor Doctor
	// concerns are the latest that the node has gathered.
	concerns atomic.Pointer[concern.List]
	// beatNow cuts the wait for the next heartbeat short.
	beatNow backoff.Bell
	// examining is set from the moment that a checkup is begun until it is stored.
	examining atomic.Bool
	// writing keeps an older heartbeat from overwriting a newer one.
	writing *semaphore.Weighted

	// Only the goroutine that beats uses the rest.
	recorder     rates.Recorder
	minute       rates.Minute
	ratesUnsaved bool
	tidiedAt     time.Time
	failing      bool
}

// heart is for wiring, as [Shared] is.
func (n *Node) heart() *heart {
	build := func() (*heart, error) {
		return &heart{
			node:    n,
			id:      uuid.NewString(),
			started: time.Now(),
			beatNow: backoff.NewBell(),
			writing: semaphore.NewWeighted(1),
		}, nil
	}
	h, _ := Shared(n, build) // Building cannot fail.
	return h
}

// OfferDoctor lets operators have the node examined from the console. The doctor's package imports this one, and
// so has to be handed in, before the node listens.
func (n *Node) OfferDoctor(doctor Doctor) { n.heart().doctor = doctor }

// addHeartbeat adds the workers that watch the node's concerns and write its heartbeat.
func (n *Node) addHeartbeat() {
	h := n.heart()
	n.AddWorker(h.watch)
	n.AddWorker(h.run)
	n.reloads.publish = h.publishNow
}

// watch gathers concerns apart from the beating, so that a slow source does not make the node seem dead.
func (h *heart) watch(ctx context.Context) {
	sources := h.node.parts.Concerns
	// Other trouble gets an interval to clear, since a node that has just started has no links yet.
	h.noteConcerns(sources.Gather(ctx).OnlyLocal())
	sources.WatchAndTell(ctx, concern.WatchInterval, h.node.Log, h.noteConcerns)
}

func (h *heart) noteConcerns(concerns concern.List) {
	var before concern.List
	if known := h.concerns.Swap(&concerns); known != nil {
		before = *known
	}
	if !slices.EqualFunc(before, concerns, func(a, b concern.Concern) bool { return a.Code == b.Code }) {
		h.beatNow.Ring()
	}
}

func (h *heart) run(ctx context.Context) {
	var checkups sync.WaitGroup
	defer checkups.Wait()
	h.minute = rates.MinuteOf(time.Now())
	h.count(ctx)
	for ctx.Err() == nil {
		wasExamining := h.examining.Load()
		checkupWanted, err := h.beat(ctx)
		if ctx.Err() == nil {
			h.logOutcome(ctx, err)
		}
		if checkupWanted && !wasExamining {
			h.examining.Store(true)
			checkups.Go(func() { h.examine(ctx) })
		}
		// Beats keep step with the clock, so that one comes at the start of each minute.
		next := time.Now().Truncate(nodes.BeatInterval).Add(nodes.BeatInterval)
		select {
		case <-ctx.Done():
		case <-h.beatNow:
		case <-time.After(time.Until(next)):
		}
	}
	h.sayGoodbye(ctx)
}

// beat writes the heartbeat and, when they are due, the rates and the tidying. What fails is tried at the next beat.
func (h *heart) beat(ctx context.Context) (checkupWanted bool, err error) {
	if rates.MinuteOf(time.Now()) != h.minute {
		h.count(ctx)
	}
	if checkupWanted, err = h.write(ctx); err != nil {
		return false, err
	}
	if err := h.saveRates(ctx); err != nil {
		return checkupWanted, err
	}
	if time.Since(h.tidiedAt) < tidyInterval {
		return checkupWanted, nil
	}
	h.tidiedAt = time.Now()
	return checkupWanted, h.node.DB.Nodes().Tidy(ctx)
}

// write stores the heartbeat. The node's own state costs nothing to read, and so is never as old as the last gathering.
func (h *heart) write(ctx context.Context) (checkupWanted bool, err error) {
	if err := h.writing.Acquire(ctx, 1); err != nil {
		return false, err
	}
	defer h.writing.Release(1)
	concerns := h.node.ownState.Gather(ctx)
	if gathered := h.concerns.Load(); gathered != nil {
		concerns = append(concerns, slices.DeleteFunc(slices.Clone(*gathered), h.node.ownState.Derived)...)
	}
	heartbeat := h.heartbeat()
	heartbeat.Concerns = concerns.Publish()
	return h.node.DB.Nodes().Beat(ctx, heartbeat)
}

// publishNow writes a heartbeat out of turn. If that fails, a regular one tries again and logs the cause.
func (h *heart) publishNow(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, extraBeatTimeout)
	defer cancel()
	if _, err := h.write(ctx); err != nil {
		h.beatNow.Ring()
	}
}

func (h *heart) heartbeat() nodes.Heartbeat {
	var services []string
	for _, gauges := range h.node.parts.Gauges {
		services = append(services, gauges.Service)
	}
	return nodes.Heartbeat{
		ID:       h.id,
		Name:     h.node.Name(),
		Host:     process.Host(),
		Version:  h.node.Version,
		Services: services,
		Uptime:   time.Since(h.started),
	}
}

// count closes the minute that was being counted.
func (h *heart) count(ctx context.Context) {
	if h.recorder.Record(h.minute, h.node.Metrics.Totals(ctx)) {
		h.ratesUnsaved = true
	}
	h.minute = rates.MinuteOf(time.Now())
}

func (h *heart) saveRates(ctx context.Context) error {
	if !h.ratesUnsaved {
		return nil
	}
	err := h.node.DB.Nodes().SaveRates(ctx, h.id, h.recorder.Day)
	h.ratesUnsaved = err != nil
	return err
}

// logOutcome logs only changes, since a full or read-only database may stay so for hours.
func (h *heart) logOutcome(ctx context.Context, err error) {
	switch {
	case err != nil && !h.failing:
		h.node.Log.WarnContext(ctx, "the heartbeat cannot be written, so this node will seem silent", "cause", err)
	case err == nil && h.failing:
		h.node.Log.InfoContext(ctx, "the heartbeat is written again")
	}
	h.failing = err != nil
}

func (h *heart) sayGoodbye(ended context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ended), extraBeatTimeout)
	defer cancel()
	h.count(ctx)
	last := h.heartbeat()
	last.Stopped = true
	_, err := h.node.DB.Nodes().Beat(ctx, last)
	h.logOutcome(ctx, errors.Join(err, h.saveRates(ctx)))
}

// examine runs doctor's checks. They call counterparts and read the whole database, and so run only on request.
func (h *heart) examine(ctx context.Context) {
	defer h.examining.Store(false)
	c := &checkup.Checkup{Timeout: checkupTimeout}
	if h.doctor == nil {
		c.Skip("doctor", "this node cannot examine itself", "run roadside doctor on its host")
	} else {
		h.doctor(ctx, h.node.Program, h.node.Current(), c)
	}
	if ctx.Err() != nil {
		return
	}
	done := nodes.Checkup{At: time.Now()}
	for _, f := range c.Findings {
		// The heartbeat has the concerns as they are now. A copy would keep an election's number beside a time.
		if strings.HasPrefix(f.Leg, "concern ") {
			continue
		}
		finding := nodes.Finding{Leg: f.Leg, Verdict: string(f.Verdict), Detail: f.Detail, Remedy: f.Remedy}
		done.Findings = append(done.Findings, finding)
	}
	if err := h.node.DB.Nodes().SaveCheckup(ctx, h.id, done); err != nil && ctx.Err() == nil {
		h.node.Log.WarnContext(ctx, "doctor's findings cannot be stored", "cause", err)
	}
}
