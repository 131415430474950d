package bulk_test

import (
	"context"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/gen/bulkresults"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/server/bulk"
)

func (f *installation) retry(id, options string) bulkresults.Retry {
	f.t.Helper()
	return apitest.Decode[bulkresults.Retry](f.api.Post("/requests/"+id+"/retry", options).Expect(202))
}

// failSomeWrites finishes six writes, of which three are refused and the third loses its answer.
// The registers then accept everything.
func (f *installation) failSomeWrites() (id string) {
	f.t.Helper()
	var lost atomic.Bool
	f.registers.Behave(func(call registers.Call) registers.Behaviour {
		if call.Subject == registers.ICO(3) && lost.CompareAndSwap(false, true) {
			return registers.Behaviour{LoseAnswer: true}
		}
		return refuseSome(call)
	})
	f.run()
	request := noted("2026-1", 6)
	request.Write = true
	status := f.await(f.submit(request))
	require.EqualValues(f.t, 1, status.Counts.Unknown)
	f.registers.Behave(func(registers.Call) registers.Behaviour { return registers.Behaviour{} })
	return status.RequestID
}

func (f *installation) requireEachWrittenOnce(companies int) {
	f.t.Helper()
	want := map[string]int{}
	for n := 1; n <= companies; n++ {
		want[registers.ICO(n)] = 1
	}
	require.Equal(f.t, want, f.registers.Writes())
}

func TestNoItemGoesIntoTwoRetries(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		f := newFAIS(t, newDatabase(t), func(f *installation) { f.config.CallTimeout = 2 * time.Second })
		id := f.failSomeWrites()
		path := "/requests/" + id + "/retry"
		f.other.Post(path, "{}").Expect(404)
		f.api.Post(path, `{"aisRequestId": "2026-1"}`).Expect(409, "2026-1 has been used")
		f.api.Post(path, `{"codes": ["NONE"]}`).Expect(409, "no item has failed with such a code")

		const someCodes = `{"codes": ["NEVALIDNI DATA"]}`
		first := f.retry(id, someCodes)
		require.Equal(t, "2026-1-retry1", first.AisRequestID)
		require.False(t, first.Repeated)
		rest := f.retry(id, `{"aisRequestId": "the rest"}`)
		require.EqualValues(t, 1, rest.UnknownLeft)
		require.Equal(t, allSucceeded(1), f.await(first.RequestID).Counts)
		require.Equal(t, allSucceeded(2), f.await(rest.RequestID).Counts)
		require.Equal(t, []string{"3 [note 2]", "5 [note 4]"}, f.listedItems(rest.RequestID, ""))
		require.Equal(t, &id, f.summary(rest.RequestID).RetryOf)
		require.Equal(t, &rest.RequestID, f.summary(id).Groups[1].RetriedIn)

		first.Repeated = true
		rest.Repeated = true
		require.Equal(t, first, f.retry(id, someCodes))
		require.Equal(t, rest, f.retry(id, `{"aisRequestId": "the rest"}`))
		require.Equal(t, rest, f.retry(id, "{}"))
		f.api.Post(path, `{"aisRequestId": "once more"}`).Expect(409, "have been retried as the rest")
		f.api.Post("/requests/"+rest.RequestID+"/retry", "{}").Expect(409, "no item has failed")
		f.post(noted("the rest", 1)).Expect(409)
		f.requireEachWrittenOnce(6)

		unknown := f.retry(id, `{"includeUnknown": true}`)
		f.await(unknown.RequestID)
		require.Equal(t, []string{"4 [note 3]"}, f.listedItems(unknown.RequestID, ""))
		require.Equal(t, "2026-1-retry3", unknown.AisRequestID)
		require.Zero(t, unknown.UnknownLeft)
	})
}

func TestRacingRetriesOnTwoNodesWriteNothingTwice(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		f := newFAIS(t, newDatabase(t), func(f *installation) { f.config.CallTimeout = 2 * time.Second })
		id := f.failSomeWrites()
		nodes := []*bulk.Service{f.service, f.anotherNode()}
		choices := [][]string{nil, {egov.NotFound}, {otherRefusal}}
		retries := make([]bulk.Retry, 12)
		failures := make([]error, len(retries))
		var racers sync.WaitGroup
		for i := range retries {
			node := nodes[i%len(nodes)]
			options := bulk.RetryOptions{Codes: choices[i%len(choices)]}
			racers.Go(func() {
				retries[i], failures[i] = node.Retry(t.Context(), node.Operator(), bulk.ByID(id), options)
			})
		}
		racers.Wait()
		for i, retry := range retries {
			require.NoError(t, failures[i])
			f.await(retry.Request.ID)
		}
		f.requireEachWrittenOnce(6)
	})
}

// revocable is a matrix that permits everything until it is revoked.
type revocable struct{ revoked atomic.Bool }

func (r *revocable) DataItems(context.Context, egov.Origin, fais.Definition) ([]string, error) {
	if r.revoked.Load() {
		return nil, nil
	}
	return []string{"*"}, nil
}

func (*revocable) Covers(fais.Definition) bool { return true }

func TestARetryNeedsAFinishedRequestAndTodaysPermissions(t *testing.T) {
	t.Parallel()
	matrix := &revocable{}
	f := newFAIS(t, testenv.SQLite(t), func(f *installation) { f.config.Permissions = matrix })
	id := f.submit(noted(strings.Repeat("ž", 100), 3))
	path := "/requests/" + id
	f.api.Post(path+"/retry", "{}").Expect(409, "has not finished")
	f.api.Post(path+"/cancel", "").Expect(200)
	f.run()
	f.await(id)

	matrix.revoked.Store(true)
	f.api.Post(path+"/retry", "{}").Expect(403, "has no permission")
	matrix.revoked.Store(false)
	retry := f.retry(id, "{}")
	require.Equal(t, id+"-retry1", retry.AisRequestID, "the AIS's id leaves no room")
	require.Equal(t, allSucceeded(3), f.await(retry.RequestID).Counts)
}
