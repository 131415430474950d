package sqldb_test

import (
	"context"
	"errors"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

func TestMain(m *testing.M) { testenv.Main(m) }

func open(t *testing.T, location string, patience sqldb.Patience) *sqldb.DB {
	t.Helper()
	db, err := sqldb.OpenWith(t.Context(), location, patience)
	require.NoError(t, err)
	t.Cleanup(func() { db.Close() })
	return db
}

var patient = sqldb.Patience{Wait: time.Hour}

func write(ctx context.Context, db *sqldb.DB) error {
	return db.WriteOne(ctx, `UPDATE schema_migrations SET dirty = dirty`)
}

func requireOutage(t *testing.T, err error, reason string) {
	t.Helper()
	outage, ok := errors.AsType[*problem.StorageError](err)
	require.True(t, ok, err)
	require.Contains(t, outage.Reason, reason)
}

// hold runs a statement in a transaction, and keeps that open until the returned function is called.
func hold(t *testing.T, transact func(context.Context, func(sqldb.Querier) error) error, query string) func() {
	t.Helper()
	holding := make(chan error)
	release := testenv.Background(t, func(ctx context.Context) {
		_ = transact(ctx, func(q sqldb.Querier) error {
			holding <- q.Exec(ctx, query)
			<-ctx.Done()
			return nil
		})
	})
	require.NoError(t, <-holding)
	return release
}

// unhurried keeps PostgreSQL from ending a transaction that a test holds open.
func unhurried(location string) string {
	if sqldb.IsPostgresURL(location) {
		return location + "&idle_in_transaction_session_timeout=0"
	}
	return location
}

func TestEachWriterBehindAHeldLockGivesUpByItself(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		location := newDatabase(t)
		other := open(t, unhurried(location), patient)
		db := open(t, location, sqldb.Patience{Wait: 300 * time.Millisecond})
		release := hold(t, other.Write, `UPDATE schema_migrations SET dirty = dirty`)
		failures := make(chan error)
		const writers = 50
		for range writers {
			go func() { failures <- write(t.Context(), db) }()
		}
		for range writers {
			requireOutage(t, <-failures, "locked by other work")
		}
		require.NoError(t, db.Ping(t.Context()))
		release()
		testenv.WaitFor(t, "a write", func() bool { return write(t.Context(), db) == nil })
	})
}

func TestAWaitForSQLitesLockEndsWithItsCallerOrItsServer(t *testing.T) {
	t.Parallel()
	location := testenv.SQLite(t)
	stopping := make(chan struct{})
	db := open(t, location, sqldb.Patience{Wait: time.Hour, Stopping: stopping})
	release := hold(t, open(t, location, patient).Write, `SELECT 1`)
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
	defer cancel()
	require.ErrorIs(t, write(ctx, db), context.DeadlineExceeded)
	close(stopping)
	requireOutage(t, write(t.Context(), db), "locked by other work")
	release()
	testenv.WaitFor(t, "the last writes of a stopping server", func() bool { return write(t.Context(), db) == nil })
}

func TestAPurgeThatWaitsForAReaderHoldsUpNoWriter(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		location := newDatabase(t)
		db := open(t, location, patient)
		release := hold(t, open(t, location, patient).Snapshot, `SELECT * FROM schema_migrations`)
		require.NoError(t, write(t.Context(), db))
		purging := open(t, location, patient)
		var purge errgroup.Group
		purge.Go(func() error { return purging.Scrub(t.Context(), "schema_migrations") })
		// A purge that held the lock meanwhile would run out of time before these writes were done.
		for range 200 {
			require.NoError(t, write(t.Context(), db))
		}
		release()
		require.NoError(t, purge.Wait())
	})
}

func TestNothingIsAcknowledgedIntoAFileThatHasGone(t *testing.T) {
	t.Parallel()
	path := testenv.SQLite(t)
	db := open(t, path, patient)
	const reason = "moved, replaced or deleted"
	requireOutage(t, db.Write(t.Context(), func(sqldb.Querier) error { return os.Rename(path, path+".away") }), reason)
	requireOutage(t, db.Ping(t.Context()), reason)
	require.NoFileExists(t, path)

	require.NoError(t, os.WriteFile(path, nil, 0o600))
	requireOutage(t, write(t.Context(), db), reason)

	require.NoError(t, os.Rename(path+".away", path))
	require.NoError(t, write(t.Context(), db))
	require.NoError(t, db.Ping(t.Context()))
}

func TestCommitsAreDurableWhateverPostgreSQLsDefault(t *testing.T) {
	t.Parallel()
	for given, wanted := range map[string]string{"off": "on", "local": "local", "remote_apply": "remote_apply"} {
		db := open(t, testenv.Postgres(t)+"&synchronous_commit="+given, patient)
		var setting string
		show := func(q sqldb.Querier) error { return q.Get(t.Context(), &setting, `SHOW synchronous_commit`) }
		require.NoError(t, db.Write(t.Context(), show))
		require.Equal(t, wanted, setting)
	}
}

func TestAPostgreSQLThatIsAwayIsAnOutageToReadersToo(t *testing.T) {
	t.Parallel()
	server := testenv.OwnPostgres(t)
	db := open(t, server.URL("postgres"), patient)
	server.Stop()
	const reason = "does not answer"
	for range 3 {
		requireOutage(t, db.Ping(t.Context()), reason)
		requireOutage(t, write(t.Context(), db), reason)
		requireOutage(t, db.Snapshot(t.Context(), func(sqldb.Querier) error { return nil }), reason)
	}
	require.NoError(t, server.Start())
	require.NoError(t, write(t.Context(), db))
}
