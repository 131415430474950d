package messaging

import (
	"slices"
	"sync"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
)

const (
	// maxBusyLanes bounds the lanes that are worked on at once. Those that have been failing get half.
	maxBusyLanes = 32
	// A lane's first claim is small, since all its entries may be sealed in vain. One that is failing claims one.
	entriesPerFirstClaim = 8
	entriesPerClaim      = 64
	// failuresKeptFor is how long a lane's failures are remembered once nothing in it is due.
	failuresKeptFor = 5 * time.Minute
)

// laneOutcome is what came of one claim in a lane.
type laneOutcome int

const (
	laneMoved laneOutcome = iota
	// laneStalled means that nothing has ended, for a reason that would meet the lane's other entries too.
	laneStalled
	// laneEmpty means that nothing could be claimed.
	laneEmpty
)

// lanes works off each peer's entries apart from the others', so that one peer's trouble holds up only its own.
type lanes struct {
	// retries spaces the attempts of a lane that is failing, however many entries wait in it.
	retries backoff.Policy
	// done is rung when a claim has been worked off.
	done    backoff.Bell
	workers sync.WaitGroup

	mu     sync.Mutex
	byName map[string]*lane
}

type lane struct {
	busy      bool
	failures  int
	startedAt time.Time
	notBefore time.Time
}

func newLanes(retries backoff.Policy, done backoff.Bell) *lanes {
	return &lanes{retries: retries, done: done, byName: map[string]*lane{}}
}

// start begins a claim in each due lane that is ready for one, as far as there is room. Lanes take turns.
func (l *lanes) start(due []string, work func(name string, limit int) laneOutcome) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.update(due)
	busy, failing := l.countBusy()
	slices.SortStableFunc(due, func(a, b string) int { return l.byName[a].startedAt.Compare(l.byName[b].startedAt) })
	now := time.Now()
	for _, name := range due {
		next := l.byName[name]
		noRoom := busy >= maxBusyLanes || (next.failures > 0 && failing >= maxBusyLanes/2)
		if next.busy || now.Before(next.notBefore) || noRoom {
			continue
		}
		busy++
		if next.failures > 0 {
			failing++
		}
		limit := next.claimSize()
		next.busy = true
		next.startedAt = now
		l.workers.Go(func() { l.finish(next, work(name, limit)) })
	}
}

func (l *lane) claimSize() int {
	switch {
	case l.failures > 0:
		return 1
	case l.startedAt.IsZero():
		return entriesPerFirstClaim
	default:
		return entriesPerClaim
	}
}

// update adds the new lanes, and forgets those that have long had nothing due.
func (l *lanes) update(due []string) {
	isDue := make(map[string]bool, len(due))
	for _, name := range due {
		isDue[name] = true
		if l.byName[name] == nil {
			l.byName[name] = &lane{}
		}
	}
	for name, known := range l.byName {
		if !isDue[name] && !known.busy && time.Since(known.startedAt) > failuresKeptFor {
			delete(l.byName, name)
		}
	}
}

func (l *lanes) countBusy() (busy, failing int) {
	for _, known := range l.byName {
		if known.busy {
			busy++
		}
		if known.busy && known.failures > 0 {
			failing++
		}
	}
	return busy, failing
}

func (l *lanes) finish(ended *lane, outcome laneOutcome) {
	l.mu.Lock()
	defer l.mu.Unlock()
	defer l.done.Ring()
	ended.busy = false
	switch outcome {
	case laneMoved:
		ended.failures = 0
	case laneStalled:
		ended.failures++
		ended.notBefore = time.Now().Add(l.retries.Delay(ended.failures))
	case laneEmpty:
		ended.notBefore = time.Now().Add(l.retries.First)
	}
}
