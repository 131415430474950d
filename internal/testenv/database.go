package testenv

import (
	"context"
	"database/sql"
	"fmt"
	"net"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	_ "github.com/jackc/pgx/v5/stdlib" // For ExecSQL.
	_ "github.com/mattn/go-sqlite3"    // For ExecSQL.
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/testenv/harness"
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

// PostgresServer is a private PostgreSQL on a loopback port.
type PostgresServer struct {
	home    *daemonHome
	bin     string
	address string
	process *exec.Cmd
}

// OwnPostgres starts a server for one test alone. The package needs [Main].
func OwnPostgres(tb testing.TB) *PostgresServer {
	tb.Helper()
	server, err := startPostgres(findInitdb(tb))
	require.NoError(tb, err)
	tb.Cleanup(server.Stop)
	return server
}

func findInitdb(tb testing.TB) string {
	tb.Helper()
	return Program(tb, "initdb", "postgresql", "/usr/lib/postgresql/*/bin/initdb")
}

func startPostgres(initdb string) (*PostgresServer, error) {
	home, err := newDaemonHome("postgres")
	if err != nil {
		return nil, err
	}
	server := &PostgresServer{home: home, bin: filepath.Dir(initdb)}
	if server.address, err = harness.FreeAddress(); err != nil {
		return nil, err
	}
	initialise := home.command(initdb,
		"--pgdata=data", "--username=roadside", "--auth=trust", "--encoding=UTF8", "--no-locale", "--no-sync")
	output, err := initialise.CombinedOutput()
	if err != nil {
		return nil, fmt.Errorf("initdb: %w: %s", err, output)
	}
	AtExit(server.Stop)
	return server, server.Start()
}

// URL returns the location of a database.
func (s *PostgresServer) URL(database string) string {
	return "postgres://roadside@" + s.address + "/" + database + "?sslmode=disable"
}

// DataDir returns the folder with the server's files.
func (s *PostgresServer) DataDir() string { return filepath.Join(s.home.dir, "data") }

// Start starts the stopped server and waits until it answers.
func (s *PostgresServer) Start() error {
	host, port, _ := net.SplitHostPort(s.address)
	// Tests kill processes, not the machine, so nothing depends on fsync.
	s.process = s.home.command(filepath.Join(s.bin, "postgres"), "-D", "data", "-h", host, "-p", port,
		"-c", "unix_socket_directories=", "-c", "fsync=off", "-c", "max_connections=300")
	if err := s.process.Start(); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	for {
		conn, err := pgx.Connect(ctx, s.URL("postgres"))
		if err == nil {
			return conn.Close(ctx)
		}
		if !backoff.Sleep(ctx, 20*time.Millisecond) {
			return fmt.Errorf("PostgreSQL did not start: %w", err)
		}
	}
}

// Stop stops the server at once, as a crash would.
func (s *PostgresServer) Stop() {
	if s.process != nil && s.process.Process != nil {
		_ = s.process.Process.Signal(syscall.SIGQUIT)
		_ = s.process.Wait()
		s.process = nil
	}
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
