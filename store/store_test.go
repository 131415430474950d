package store_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/testdb"
	"github.com/roadside-xroad/roadside/migrations"
	"github.com/roadside-xroad/roadside/store"
)

func TestMain(m *testing.M) { testenv.Main(m) }

func TestManyMayOpenANewDatabaseAtOnce(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		location := newDatabase(t)
		var group errgroup.Group
		for range 6 {
			group.Go(func() error {
				db, err := store.Open(t.Context(), location)
				if err != nil {
					return err
				}
				defer db.Close()
				return db.Ping(t.Context())
			})
		}
		require.NoError(t, group.Wait())
	})
}

func TestANewerDatabaseIsRefusedUntouched(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		location := newDatabase(t)
		require.NoError(t, testdb.Open(t, location).Close())
		require.NoError(t, testenv.ExecSQL(t, location, `UPDATE schema_migrations SET version = 9999`))
		before, _ := os.ReadFile(location)
		for range 2 {
			_, err := store.Open(t.Context(), location)
			require.ErrorContains(t, err, "schema version 9999")
		}
		after, _ := os.ReadFile(location)
		require.Equal(t, before, after)
	})
}

func TestAFailedMigrationLeavesNothingBehind(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		location := newDatabase(t)
		require.NoError(t, testenv.ExecSQL(t, location, `CREATE VIEW mirror_resyncs AS SELECT 1 AS obstacle`))
		_, err := store.Open(t.Context(), location)
		require.ErrorContains(t, err, "mirror_resyncs")
		require.NoError(t, testenv.ExecSQL(t, location, `DROP VIEW mirror_resyncs`))
		require.NoError(t, testdb.Open(t, location).Ping(t.Context()))
	})
}

func TestAnotherProgramsDatabaseIsRefused(t *testing.T) {
	t.Parallel()
	foreign := []struct{ location, table string }{
		{testenv.SQLite(t), "notes"},
		{testenv.SQLite(t), "schema_migrations"},
		{testenv.Postgres(t), "schema_migrations"},
	}
	for _, db := range foreign {
		require.NoError(t, testenv.ExecSQL(t, db.location, `CREATE TABLE `+db.table+` AS SELECT 3 AS version`))
		_, err := store.Open(t.Context(), db.location)
		require.ErrorContains(t, err, "another program's")
	}
}

func TestSQLiteFilesArePrivateWhateverTheirName(t *testing.T) {
	t.Parallel()
	location := filepath.Join(t.TempDir(), "50% a?b#c.db")
	testdb.Open(t, location)
	for _, suffix := range []string{"", "-wal", "-shm"} {
		info, err := os.Stat(location + suffix)
		require.NoError(t, err)
		require.Equal(t, fs.FileMode(0o600), info.Mode())
	}
}

func TestBothEnginesHaveTheSameSteps(t *testing.T) {
	t.Parallel()
	names := func(folder string) []string {
		sub, err := fs.Sub(migrations.Files, folder)
		require.NoError(t, err)
		found, err := fs.Glob(sub, "*")
		require.NoError(t, err)
		return found
	}
	require.Equal(t, names("sqlite"), names("postgres"))
}
