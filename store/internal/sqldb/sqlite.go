package sqldb

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"github.com/jmoiron/sqlx"
	"github.com/mattn/go-sqlite3"

	"github.com/roadside-xroad/roadside/internal/backoff"
)

const (
	// The busy time-out is for connecting and reading, which only another process's recovery or last checkpoint
	// holds up. Each connection is used by one goroutine at a time, so it needs no mutex.
	sqliteCommon = "mode=rw&_busy_timeout=120000&_foreign_keys=on&_stmt_cache_size=32&_mutex=no"
	sqliteWriter = sqliteCommon + "&_synchronous=FULL&_txlock=immediate&_cache_size=-8192"
	sqliteReader = sqliteCommon + "&_query_only=on"
	sqliteAlone  = "_locking_mode=EXCLUSIVE&_busy_timeout=1000"
	// shortWaits is for the writer, whose waiting [DB.withWriter] bounds.
	shortWaits = "PRAGMA busy_timeout = 250"
)

// The pool of readers has a connection for each CPU, within these bounds.
const (
	minSQLiteReaders = 8
	maxSQLiteReaders = 16
)

func newSQLiteDB(path string, writer, readers *sqlx.DB) *DB {
	return &DB{
		Querier:  Querier{runner: readers},
		writer:   writer,
		readers:  readers,
		path:     path,
		patience: Patience{Wait: commandWait},
	}
}

func openSQLite(ctx context.Context, path string) (*DB, error) {
	if err := createPrivate(path); err != nil {
		return nil, err
	}
	return openSQLiteFile(ctx, path, sqliteWriter+"&_journal_mode=WAL")
}

func openSQLiteAsItIs(ctx context.Context, path string) (*DB, error) {
	return openSQLiteFile(ctx, path, sqliteWriter)
}

// locate finds a file that exists, and gives it an absolute path.
func locate(path string) (file openedFile, err error) {
	if file.identity, err = os.Stat(path); err != nil {
		return openedFile{}, err
	}
	file.path, err = filepath.Abs(path)
	return file, err
}

func openSQLiteFile(ctx context.Context, path, writerOptions string) (*DB, error) {
	file, err := locate(path)
	if err != nil {
		return nil, err
	}
	path = file.path
	writer, err := connectSQLite(ctx, sqliteConnector{file: file, options: writerOptions, setUp: shortWaits}, 1)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	readerCount := min(max(minSQLiteReaders, runtime.NumCPU()), maxSQLiteReaders)
	readers, err := connectSQLite(ctx, sqliteConnector{file: file, options: sqliteReader}, readerCount)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), writer.Close())
	}
	db := newSQLiteDB(path, writer, readers)
	db.file = file
	return db, nil
}

func sqliteURI(absolutePath string) string {
	return (&url.URL{Scheme: "file", Path: filepath.ToSlash(absolutePath)}).String()
}

var errInUse = errors.New(
	"it is in use: stop the server first, since what that stored from now on would be left behind")

// openSQLiteAlone fails if another process has the file open, and keeps all others out until it is closed.
func openSQLiteAlone(ctx context.Context, path string) (*DB, error) {
	file, err := locate(path)
	if err != nil {
		return nil, fmt.Errorf("open the database: %w", err)
	}
	path = file.path
	// MustOpen panics only for an unknown driver, and this one is linked in.
	connection := sqlx.MustOpen("sqlite3", sqliteURI(path)+"?"+sqliteAlone)
	connection.SetMaxOpenConns(1)
	// In the exclusive locking mode, the lock outlasts the transaction that takes it.
	if _, err := connection.ExecContext(ctx, `BEGIN EXCLUSIVE; COMMIT`); err != nil {
		if isBusy(err) {
			err = errInUse
		}
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), connection.Close())
	}
	return newSQLiteDB(path, connection, connection), nil
}

// isBusy reports whether err says that another connection holds a lock on the file.
func isBusy(err error) bool {
	failure, ok := errors.AsType[sqlite3.Error](err)
	return ok && failure.Code == sqlite3.ErrBusy
}

func isDamaged(err error) bool {
	failure, ok := errors.AsType[sqlite3.Error](err)
	return ok && (failure.Code == sqlite3.ErrNotADB || failure.Code == sqlite3.ErrCorrupt)
}

// createPrivate creates a file that only its owner can read. SQLite copies the mode to its -wal and -shm files.
// An existing file is never opened, since closing it would drop SQLite's locks on it.
func createPrivate(path string) error {
	file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	if errors.Is(err, fs.ErrExist) {
		return nil
	}
	if err != nil {
		return err
	}
	return file.Close()
}

// connectSQLite tries again while the file is busy. Switching a new file to WAL ignores
// the busy time-out, so processes that start together would otherwise fail.
func connectSQLite(ctx context.Context, connector sqliteConnector, connections int) (*sqlx.DB, error) {
	const maxAttempts = 10
	pauses := backoff.Policy{First: 10 * time.Millisecond, Max: time.Second}
	for attempt := 1; ; attempt++ {
		pool := sqlx.NewDb(sql.OpenDB(connector), "sqlite3")
		pool.SetMaxOpenConns(connections)
		pool.SetMaxIdleConns(connections)
		err := pool.PingContext(ctx)
		if err == nil {
			return pool, nil
		}
		_ = pool.Close() // The pool has no connection that could fail to close.
		if !isBusy(err) || attempt == maxAttempts {
			return nil, err
		}
		if !backoff.Sleep(ctx, pauses.Delay(attempt)) {
			return nil, err
		}
	}
}
