package store_test

import (
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/store"
)

func withDatabase(t *testing.T, location string, use func(*store.DB)) {
	t.Helper()
	db, err := store.Open(t.Context(), location)
	require.NoError(t, err)
	use(db)
	require.NoError(t, db.Close())
}

func addEntry(t *testing.T, location string) (key int64) {
	t.Helper()
	withDatabase(t, location, func(db *store.DB) {
		var err error
		key, err = db.Audit().Add(t.Context(), audit.Entry{At: time.Now(), Actor: "test"})
		require.NoError(t, err)
	})
	return key
}

func countInPostgres(t *testing.T, url, from string) (count int) {
	t.Helper()
	connection, err := pgx.Connect(t.Context(), url)
	require.NoError(t, err)
	defer connection.Close(t.Context())
	require.NoError(t, connection.QueryRow(t.Context(), `SELECT count(*) FROM `+from).Scan(&count))
	return count
}

func TestACopyKeepsEveryTableOddValuesAndUsedKeys(t *testing.T) {
	t.Parallel()
	file := testenv.SQLite(t)
	url := testenv.Postgres(t)
	backup := testenv.SQLite(t)
	addEntry(t, file)
	require.NoError(t, testenv.ExecSQL(t, file, `
		UPDATE sqlite_sequence SET seq = 500;
		INSERT INTO messaging_dead_letters (fingerprint, own, envelope, cause, at, body) VALUES
			(NULL, 1, '{}', '', 0, x''),
			(x'', 1, '{}', 'Žluťoučký', -1, zeroblob(5000000)),
			(x'00ff', 1, '{}', '0068', 1, x'00')`))

	copied, err := store.CopyToPostgres(t.Context(), file, url, nil)
	require.NoError(t, err)
	const (
		tables    = `pg_tables WHERE schemaname = 'public' AND tablename <> 'schema_migrations'`
		oddValues = `
			messaging_dead_letters
			WHERE (key, cause, length(body), coalesce(length(fingerprint), -1))
				IN ((1, '', 0, -1), (2, 'Žluťoučký', 5000000, 0), (3, '0068', 1, 2))`
	)
	require.Equal(t, countInPostgres(t, url, tables), copied.Tables)
	require.Equal(t, 3, countInPostgres(t, url, oddValues))
	require.EqualValues(t, 501, addEntry(t, url))

	require.NoError(t, testenv.ExecSQL(t, url, `ALTER TABLE audit_entries ALTER key RESTART WITH 700`))
	addEntry(t, url)
	withDatabase(t, url, func(db *store.DB) {
		require.NoError(t, db.BackUp(t.Context(), backup, nil))
	})
	require.EqualValues(t, 701, addEntry(t, backup))
}

func TestACopyThatDiffersIsUndone(t *testing.T) {
	t.Parallel()
	file := testenv.SQLite(t)
	url := testenv.Postgres(t)
	addEntry(t, file)
	withDatabase(t, url, func(*store.DB) {})
	require.NoError(t, testenv.ExecSQL(t, url, `
		CREATE FUNCTION spoil() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.actor = ''Test''; RETURN NEW; END';
		CREATE TRIGGER spoil BEFORE INSERT ON audit_entries FOR EACH ROW EXECUTE FUNCTION spoil()`))
	_, err := store.CopyToPostgres(t.Context(), file, url, nil)
	require.ErrorContains(t, err, "nothing was copied: table audit_entries: the 1 rows read back differ")
	require.Zero(t, countInPostgres(t, url, "audit_entries"))
	require.Equal(t, 1, countInPostgres(t, url, "bulk_scheduler"))
}
