package testenv

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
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

// PostgresServer is a private PostgreSQL on a loopback port.
type PostgresServer struct {
	home    *daemonHome
	bin     string
	address string
	process *exec.Cmd
	// durable is false for tests: they kill processes, not the machine, so nothing depends on fsync.
	durable bool
}

// OwnPostgres starts a server for one test alone. The package needs [Main].
func OwnPostgres(tb testing.TB) *PostgresServer {
	tb.Helper()
	server, err := startPostgres(findInitdb(tb))
	require.NoError(tb, err)
	tb.Cleanup(server.Stop)
	return server
}

// DurablePostgres starts a server with the default settings for a benchmark.
func DurablePostgres() (*PostgresServer, error) {
	initdb, err := exec.LookPath("initdb")
	if found, _ := filepath.Glob(debianInitdb); err != nil && len(found) > 0 {
		initdb = slices.Max(found)
	} else if err != nil {
		return nil, fmt.Errorf("install postgresql: %w", err)
	}
	server, err := startPostgres(initdb)
	if err != nil {
		return nil, err
	}
	server.Stop()
	server.durable = true
	return server, server.Start()
}

// Remove stops the server, and deletes its files.
func (s *PostgresServer) Remove() error {
	s.Stop()
	return os.RemoveAll(s.home.dir)
}

const debianInitdb = "/usr/lib/postgresql/*/bin/initdb"

func findInitdb(tb testing.TB) string {
	tb.Helper()
	return Program(tb, "initdb", "postgresql", debianInitdb)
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
	s.process = s.home.command(filepath.Join(s.bin, "postgres"), "-D", "data", "-h", host, "-p", port,
		"-c", "unix_socket_directories=", "-c", fmt.Sprint("fsync=", s.durable), "-c", "max_connections=300")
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
