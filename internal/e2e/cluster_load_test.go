package e2e_test

import (
	"context"
	"encoding/json"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
)

const (
	// An application's patience with a node doubles at each attempt, so that a slow machine fails no call for good.
	firstPatience = 2 * time.Second
	lastPatience  = time.Minute
)

// workload is one kind of work. Each of its callers sees a piece through to its end before it begins the next,
// so a slow cluster gathers no backlog, and each finished piece shows that the whole service works.
type workload struct {
	name    string
	callers int
	// do does the nth piece, counted from 1.
	do              func(ctx context.Context, n int64)
	begun, finished atomic.Int64
}

// serviceLoad is the applications around one service, and what they have been told.
type serviceLoad interface {
	workloads() []*workload
	// check runs when all work has finished.
	check()
}

type clusterLoad struct {
	*cluster
	services  []serviceLoad
	workloads []*workload
	stopping  atomic.Bool
	// finalStates has the state that each bulk request, form and letter must end in, by its id.
	finalStates sync.Map
	// turns spreads the calls over the nodes.
	turns atomic.Int64
	// working counts the callers that have not stopped.
	working atomic.Int64
}

func (c *cluster) startLoad() *clusterLoad {
	l := &clusterLoad{cluster: c}
	l.services = []serviceLoad{
		newRunningListLoad(l), newBulkLoad(l), &formsLoad{clusterLoad: l}, &lettersLoad{clusterLoad: l},
		&gatewayLoad{clusterLoad: l}, &eventsLoad{clusterLoad: l, states: map[string][]string{}},
	}
	for _, service := range l.services {
		l.workloads = append(l.workloads, service.workloads()...)
	}
	for _, w := range l.workloads {
		for range w.callers {
			l.working.Add(1)
			testenv.Background(c.t, func(ctx context.Context) {
				defer l.working.Add(-1)
				for l.pace.pause(ctx) && !l.stopping.Load() {
					w.do(ctx, w.begun.Add(1))
					w.finished.Add(1)
				}
			})
		}
	}
	return l
}

// advance waits until every kind of work has finished more pieces than were under way.
func (l *clusterLoad) advance() {
	l.t.Helper()
	begun := make([]int64, len(l.workloads))
	for i, w := range l.workloads {
		begun[i] = w.begun.Load()
	}
	for i, w := range l.workloads {
		l.await("progress with "+w.name, func() bool { return w.finished.Load() > begun[i] })
	}
}

func (l *clusterLoad) finishAndCheck() {
	l.stopping.Store(true)
	for _, w := range l.workloads {
		l.await("the end of "+w.name, func() bool { return w.finished.Load() == w.begun.Load() })
	}
	testenv.WaitFor(l.t, "the applications to stop", func() bool { return l.working.Load() == 0 })
	for _, w := range l.workloads {
		l.t.Logf("%d %s", w.finished.Load(), w.name)
	}
	for _, service := range l.services {
		service.check()
	}
}

// clusterCall is an application's call to whichever node. With a body it is a POST.
type clusterCall struct {
	through    entrance
	path, body string
	moment     moment
}

// try makes one attempt, on the next node.
func (l *clusterLoad) try(call clusterCall, patience time.Duration) (apitest.Response, error) {
	method := http.MethodGet
	if call.body != "" {
		method = http.MethodPost
	}
	n := l.pick(l.turns.Add(1))
	// This strike races with the call, since one that came first would find nothing under way.
	var striking sync.WaitGroup
	defer striking.Wait()
	striking.Go(func() { l.storm.pass(n, call.moment, asked) })
	defer l.pace.noteCall(time.Now())
	answer, err := call.through(n, patience).Try(method, call.path, call.body)
	if err == nil {
		l.storm.pass(n, call.moment, carriedOut)
	}
	return answer, err
}

// insist repeats a call until a node gives an answer other than a 5xx or a 429. It reports false if the test has ended.
func (l *clusterLoad) insist(ctx context.Context, call clusterCall) (answer apitest.Response, ok bool) {
	for patience := firstPatience; ctx.Err() == nil; patience = min(2*patience, lastPatience) {
		answer, err := l.try(call, patience)
		if err == nil && answer.Status < http.StatusInternalServerError && answer.Status != http.StatusTooManyRequests {
			return answer, true
		}
		l.pace.pause(ctx)
	}
	return answer, false
}

// obtain insists on a call that must succeed, and decodes its answer.
func obtain[T any](ctx context.Context, l *clusterLoad, call clusterCall) (value T, ok bool) {
	answer, ok := l.insist(ctx, call)
	ok = ok && assert.Less(l.t, answer.Status, 300, "%s: %s", call.path, answer.Body) &&
		assert.NoError(l.t, json.Unmarshal([]byte(answer.Body), &value))
	return value, ok
}

// poll repeats a call until its answer is the one that is waited for.
func poll[T any](ctx context.Context, l *clusterLoad, call clusterCall, isAwaited func(T) bool) (value T, ok bool) {
	for {
		value, ok = obtain[T](ctx, l, call)
		if !ok || isAwaited(value) {
			return value, ok
		}
		l.pace.pause(ctx)
	}
}

// notes are what applications have been told, by the number of the piece of work.
type notes[T any] struct {
	mu     sync.Mutex
	byWork map[int64]T
}

func (n *notes[T]) add(number int64, note T) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.byWork == nil {
		n.byWork = map[int64]T{}
	}
	n.byWork[number] = note
}

// logged counts the times that the nodes have logged a text.
func (c *cluster) logged(text string) (count int) {
	for _, n := range c.nodes {
		count += strings.Count(n.process.Log(), text)
	}
	return count
}

// awaitCount waits for as long as a count keeps growing, and demands that it ends at the wanted value.
func (c *cluster) awaitCount(what string, want int, count func() int) {
	c.t.Helper()
	reached := count()
	for reached < want {
		before := reached
		waitFor(c.t, "more "+what, func() bool {
			reached = count()
			return reached > before
		})
	}
	require.Equal(c.t, want, reached, what)
}
