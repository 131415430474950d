package testenv

import (
	"database/sql"
	"fmt"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/jackc/pgx/v5"
	_ "github.com/jackc/pgx/v5/stdlib" // For ExecSQL.
	_ "github.com/mattn/go-sqlite3"    // For ExecSQL.
	"github.com/stretchr/testify/require"
)

// Database returns the location of a new, empty database each time it is called.
type Database func(testing.TB) string

// OnEachEngine runs a test once on SQLite and once on PostgreSQL, in parallel.
func OnEachEngine(t *testing.T, test func(t *testing.T, newDatabase Database)) {
	t.Helper()
	for name, newDatabase := range map[string]Database{"sqlite": SQLite, "postgres": Postgres} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, newDatabase)
		})
	}
}

// SQLite is a [Database].
func SQLite(tb testing.TB) string {
	tb.Helper()
	return filepath.Join(tb.TempDir(), "roadside.db")
}

var postgres struct {
	once      sync.Once
	server    *PostgresServer
	err       error
	databases atomic.Int64
}

// Postgres is a [Database] on a server that the package's tests share. The
// package needs [Main].
func Postgres(tb testing.TB) string {
	tb.Helper()
	initdb := findInitdb(tb)
	postgres.once.Do(func() { postgres.server, postgres.err = startPostgres(initdb) })
	require.NoError(tb, postgres.err)
	name := fmt.Sprintf("test%d", postgres.databases.Add(1))
	conn, err := pgx.Connect(tb.Context(), postgres.server.URL("postgres"))
	require.NoError(tb, err)
	defer conn.Close(tb.Context())
	_, err = conn.Exec(tb.Context(), "CREATE DATABASE "+name)
	require.NoError(tb, err)
	return postgres.server.URL(name)
}

// ExecSQL runs a statement behind the store's back.
func ExecSQL(tb testing.TB, location, statement string) error {
	tb.Helper()
	driver := "sqlite3"
	if strings.HasPrefix(location, "postgres:") {
		driver = "pgx"
	}
	db, err := sql.Open(driver, location)
	require.NoError(tb, err)
	defer db.Close()
	_, err = db.ExecContext(tb.Context(), statement)
	return err
}

// SQLiteSchema returns the statements that have made a file's tables, indexes and triggers.
func SQLiteSchema(tb testing.TB, path string) (schema string) {
	tb.Helper()
	db, err := sql.Open("sqlite3", path)
	require.NoError(tb, err)
	defer db.Close()
	const query = `SELECT group_concat(sql, char(10) ORDER BY name) FROM sqlite_schema`
	require.NoError(tb, db.QueryRowContext(tb.Context(), query).Scan(&schema))
	return schema
}
