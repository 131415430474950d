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

// jobNode is a node that competes for a job.
type jobNode struct {
	log     testenv.Log
	working atomic.Bool
	stop    func()
}

func (n *jobNode) work(ctx context.Context) {
	n.working.Store(true)
	<-ctx.Done()
	n.working.Store(false)
}

func (n *jobNode) standsBy() bool { return strings.Contains(n.log.String(), "stands by") }

func startJobNode(t *testing.T, location, jobName string) *jobNode {
	t.Helper()
	db, err := store.Open(t.Context(), location)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	n := &jobNode{}
	job := store.Job{Name: jobName, Lease: 3 * time.Second, Log: n.log.Logger(), Run: n.work}
	n.stop = testenv.Background(t, func(ctx context.Context) { db.Lead(ctx, job) })
	return n
}

func TestOneNodeAtATimeDoesAJob(t *testing.T) {
	t.Parallel()
	location := testenv.Postgres(t)
	first := startJobNode(t, location, "a")
	testenv.WaitFor(t, "the first node to work", first.working.Load)
	second := startJobNode(t, location, "a")
	testenv.WaitFor(t, "the second to stand by", second.standsBy)
	require.False(t, second.working.Load())
	otherJob := startJobNode(t, location, "b")
	testenv.WaitFor(t, "another job to run beside it", otherJob.working.Load)

	first.stop()
	testenv.WaitFor(t, "the second to take over", second.working.Load)

	const takeAway = `UPDATE leases SET lease_owner = 'a third', leased_until = leased_until + 3600000 WHERE job = 'a'`
	require.NoError(t, testenv.ExecSQL(t, location, takeAway))
	testenv.WaitFor(t, "it to stop without its lease", func() bool { return !second.working.Load() })
	require.NoError(t, testenv.ExecSQL(t, location, `UPDATE leases SET leased_until = 0 WHERE job = 'a'`))
	testenv.WaitFor(t, "it to take a lease that has run out", second.working.Load)
}
