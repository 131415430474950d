package together_test

import (
	"context"
	"errors"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/internal/together"
)

// arrive has the items arrive a millisecond apart, on a simulated clock, and returns their outcomes.
func arrive(t *testing.T, count int, write together.Write[int]) []error {
	t.Helper()
	var queues together.Queues[int]
	var writers sync.WaitGroup
	outcomes := make([]error, count)
	for item := range count {
		writers.Go(func() { outcomes[item] = queues.Do(t.Context(), "key", item, write) })
		time.Sleep(time.Millisecond)
	}
	writers.Wait()
	return outcomes
}

func TestWritersShareACommitAndOnlyTheOneAtFaultFails(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		var transactions [][]int
		refusal := errors.New("2 is refused")
		outcomes := arrive(t, 4, func(_ context.Context, items []int) error {
			time.Sleep(time.Second)
			transactions = append(transactions, items)
			if slices.Contains(items, 2) {
				return refusal
			}
			return nil
		})
		require.Equal(t, [][]int{{0}, {1, 2, 3}, {1}, {2}, {3}}, transactions)
		require.Equal(t, []error{nil, nil, refusal, nil}, outcomes)
	})
}

func TestNoWriterWaitsTwiceForALockedDatabase(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		const patience = 20 * time.Second
		locked := &problem.StorageError{Reason: "locked", Cause: errors.New("no turn")}
		began := time.Now()
		outcomes := arrive(t, 3, func(context.Context, []int) error {
			time.Sleep(patience)
			return locked
		})
		require.Equal(t, []error{locked, locked, locked}, outcomes)
		require.Equal(t, patience, time.Since(began))
	})
}

func TestOneKeysWritersDoNotWaitForAnothers(t *testing.T) {
	t.Parallel()
	var queues together.Queues[int]
	written := false
	err := queues.Do(t.Context(), "one", 1, func(ctx context.Context, _ []int) error {
		return queues.Do(ctx, "other", 2, func(context.Context, []int) error {
			written = true
			return nil
		})
	})
	require.NoError(t, err)
	require.True(t, written)
}
