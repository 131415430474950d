package store_test

import (
	"context"
	"fmt"
	"log/slog"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/process"
	"github.com/roadside-xroad/roadside/internal/rates"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/store"
	"github.com/roadside-xroad/roadside/store/nodes"
)

func openNodes(t *testing.T, location string) *store.DB {
	t.Helper()
	db, err := store.Open(t.Context(), location)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	return db
}

func TestANodeFallsSilentAndIsForgottenWithItsRates(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		ctx := t.Context()
		location := newDatabase(t)
		s := openNodes(t, location).Nodes()
		only := func() nodes.Node {
			all, err := s.All(ctx)
			require.NoError(t, err)
			require.Len(t, all, 1)
			return all[0]
		}
		age := func(by time.Duration) {
			statement := fmt.Sprintf(`UPDATE nodes SET seen_at = seen_at - %d`, by.Milliseconds())
			require.NoError(t, testenv.ExecSQL(t, location, statement))
			require.NoError(t, s.Tidy(ctx))
		}
		trouble := concern.List{{Code: "door", Page: "/shop", Local: true}}.Publish()
		_, err := s.Beat(ctx, nodes.Heartbeat{ID: "1", Name: "web-1:7", Uptime: time.Hour, Concerns: trouble})
		require.NoError(t, err)
		day := rates.Day{"calls": {First: 5, All: []int64{2}, Failed: []int64{1}}}
		require.NoError(t, s.SaveRates(ctx, "1", day))
		node := only()
		require.Equal(t, nodes.Running, node.State)
		require.Equal(t, time.Hour, node.SeenAt.Sub(node.StartedAt))
		require.Equal(t, "/shop", node.Concerns[0].Page)

		age(time.Hour)
		require.Equal(t, nodes.Silent, only().State)
		require.Empty(t, only().Concerns)
		_, err = s.RunningWithID(ctx, "1")
		require.ErrorContains(t, err, "not running")
		days, err := s.Rates(ctx)
		require.NoError(t, err)
		require.Equal(t, rates.Days{day}, days)

		age(rates.Kept)
		days, err = s.Rates(ctx)
		require.NoError(t, err)
		require.Empty(t, days)
	})
}

func TestALateHeartbeatDoesNotReviveAStoppedNode(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		s := openNodes(t, newDatabase(t)).Nodes()
		for _, stopped := range []bool{false, true, false} {
			_, err := s.Beat(t.Context(), nodes.Heartbeat{ID: "1", Stopped: stopped})
			require.NoError(t, err)
		}
		all, err := s.All(t.Context())
		require.NoError(t, err)
		require.Equal(t, nodes.Stopped, all[0].State)
	})
}

func TestALeaseNamesItsHolder(t *testing.T) {
	t.Parallel()
	db := openNodes(t, testenv.Postgres(t))
	leading := make(chan struct{})
	run := func(ctx context.Context) {
		close(leading)
		<-ctx.Done()
	}
	testenv.Background(t, func(ctx context.Context) {
		db.Lead(ctx, store.Job{Name: "sweeping", Lease: time.Hour, Run: run, Log: slog.New(slog.DiscardHandler)})
	})
	<-leading
	jobs, err := db.Nodes().Jobs(t.Context())
	require.NoError(t, err)
	require.Equal(t, []nodes.Job{{Name: "sweeping", Holder: process.Name()}}, jobs)
}
