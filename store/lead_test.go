package store_test

import (
	"context"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/store"
)

type jobNode struct {
	log     testenv.Log
	working atomic.Bool
	stop    func()
}

func startJobNode(t *testing.T, location, job string) *jobNode {
	t.Helper()
	db, err := store.Open(t.Context(), location)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	n := &jobNode{}
	n.stop = testenv.Background(t, func(ctx context.Context) {
		db.Lead(ctx, store.Job{Name: job, Lease: 3 * time.Second, Log: n.log.Logger(), Run: func(ctx context.Context) {
			n.working.Store(true)
			<-ctx.Done()
			n.working.Store(false)
		}})
	})
	return n
}

func TestOneNodeAtATimeDoesAJob(t *testing.T) {
	t.Parallel()
	location := testenv.Postgres(t)
	first := startJobNode(t, location, "a")
	testenv.WaitFor(t, "the first node to work", first.working.Load)
	second := startJobNode(t, location, "a")
	testenv.WaitFor(t, "the second to stand by", func() bool { return strings.Contains(second.log.String(), "stands by") })
	require.False(t, second.working.Load())
	testenv.WaitFor(t, "another job to run beside it", startJobNode(t, location, "b").working.Load)

	first.stop()
	testenv.WaitFor(t, "the second to take over", second.working.Load)

	require.NoError(t, testenv.ExecSQL(t, location, `UPDATE leases SET lease_owner = 'a third', leased_until = leased_until + 3600000 WHERE job = 'a'`))
	testenv.WaitFor(t, "it to stop without its lease", func() bool { return !second.working.Load() })
	require.NoError(t, testenv.ExecSQL(t, location, `UPDATE leases SET leased_until = 0 WHERE job = 'a'`))
	testenv.WaitFor(t, "it to take a lease that has run out", second.working.Load)
}
