package mirror_test

import (
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/roadside-xroad/roadside/client/mirror"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/sandbox/ehs"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

func countRequests(paths []string, part string) (count int) {
	for _, path := range paths {
		if strings.Contains(path, part) {
			count++
		}
	}
	return count
}

// concurrencyMeter delays each call, as security servers do, and counts those that are under way at once.
type concurrencyMeter struct {
	next http.Handler

	mu      sync.Mutex
	current int
	highest int
}

func (m *concurrencyMeter) add(calls int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.current += calls
	m.highest = max(m.highest, m.current)
}

func (m *concurrencyMeter) peak() int {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.highest
}

func (m *concurrencyMeter) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	m.add(1)
	time.Sleep(20 * time.Millisecond)
	m.add(-1)
	m.next.ServeHTTP(w, r)
}

func TestABacklogIsFetchedInParallelWithinTheLimit(t *testing.T) {
	t.Parallel()
	rig, provider := synced(t, testenv.SQLite(t), true, 0)
	provider.BatchSizes = []int{100}
	provider.Set("RK", ehs.Election{Facts: voters.Facts(1, 6000)})
	provider.Set("KOV", ehs.Election{Facts: voters.Facts(1, 6000)})
	calls := &concurrencyMeter{next: provider}
	route(t, rig, calls)
	require.Equal(t, evote.Following, rig.Sync("RK").State)
	require.Equal(t, voters.Facts(1, 6000), rig.Facts("RK"))

	require.Greater(t, calls.peak(), 2)
	require.LessOrEqual(t, calls.peak(), mirror.DefaultParallelRequests)
	requests := provider.TakeRequests()
	require.Equal(t, 60, countRequests(requests, "RK/evotingsbatchfrom"), "no batch is asked for twice")
	require.LessOrEqual(t, countRequests(requests, "RK/digest"), 6)
}

func TestAnyRunOfBatchSizesGivesAnExactCopy(t *testing.T) {
	testenv.SeedRapid(t, 25)
	facts := voters.Facts(1, 400)
	rapid.Check(t, func(r *rapid.T) {
		rig, provider := synced(t, testenv.SQLite(t), rapid.Bool().Draw(r, "digests"), 0)
		// A size has to hold for a while before the mirror asks ahead by it.
		for _, size := range rapid.SliceOfN(rapid.IntRange(1, 40), 1, 5).Draw(r, "sizes") {
			for range rapid.IntRange(1, 12).Draw(r, "batches of that size") {
				provider.BatchSizes = append(provider.BatchSizes, size)
			}
		}
		last := rapid.IntRange(1, len(facts)).Draw(r, "facts")
		provider.Set("RK", ehs.Election{Facts: facts[:last]})
		require.Equal(r, evote.Following, rig.Sync("RK").State)
		require.Equal(r, facts[:last], rig.Facts("RK"))
	})
}

func TestAnIdleMirrorMakesAboutOneCallForEachPoll(t *testing.T) {
	t.Parallel()
	rig, provider := synced(t, testenv.SQLite(t), true, 5)
	rig.Config.Interval = 20 * time.Millisecond
	testenv.Background(t, mirror.New(rig.Config).Run)
	var requests []string
	testenv.WaitFor(t, "a hundred polls", func() bool {
		requests = append(requests, provider.TakeRequests()...)
		return countRequests(requests, "lastseqno") >= 100
	})
	require.Less(t, len(requests), countRequests(requests, "lastseqno")*3/2)
}
