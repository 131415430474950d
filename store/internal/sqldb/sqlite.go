package sqldb

import (
	"context"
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
	// The busy time-out outlasts another process's import or purge. Each
	// connection is used by one goroutine at a time, so it needs no mutex.
	sqliteCommon = "_busy_timeout=120000&_foreign_keys=on&_stmt_cache_size=32&_mutex=no"
	sqliteWriter = sqliteCommon + "&_synchronous=FULL&_txlock=immediate&_cache_size=-8192"
	sqliteReader = sqliteCommon + "&_query_only=on"
)

func openSQLite(ctx context.Context, path string) (*DB, error) {
	if err := createPrivate(path); err != nil {
		return nil, err
	}
	return openSQLiteFile(ctx, path, sqliteWriter+"&_journal_mode=WAL")
}

func openSQLiteAsItIs(ctx context.Context, path string) (*DB, error) {
	return openSQLiteFile(ctx, path, sqliteWriter)
}

// locate returns the absolute path of a file that exists.
func locate(path string) (string, error) {
	if _, err := os.Stat(path); err != nil {
		return "", err
	}
	return filepath.Abs(path)
}

func openSQLiteFile(ctx context.Context, path, writerOptions string) (*DB, error) {
	path, err := locate(path)
	if err != nil {
		return nil, err
	}
	uri := sqliteURI(path)
	writer, err := connectSQLite(ctx, uri+"?"+writerOptions, 1)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	readers, err := connectSQLite(ctx, uri+"?"+sqliteReader, min(max(8, runtime.NumCPU()), 16))
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), writer.Close())
	}
	return &DB{Querier: Querier{runner: readers}, writer: writer, readers: readers, path: path}, nil
}

func sqliteURI(absolutePath string) string {
	return (&url.URL{Scheme: "file", Path: filepath.ToSlash(absolutePath)}).String()
}

// openSQLiteAlone fails if another process has the file open, and keeps all others out until it is closed.
func openSQLiteAlone(ctx context.Context, path string) (*DB, error) {
	path, err := locate(path)
	if err != nil {
		return nil, fmt.Errorf("open the database: %w", err)
	}
	only := sqlx.MustOpen("sqlite3", sqliteURI(path)+"?_locking_mode=EXCLUSIVE&_busy_timeout=1000") // The driver is linked in.
	only.SetMaxOpenConns(1)
	if _, err = only.ExecContext(ctx, `BEGIN EXCLUSIVE; COMMIT`); err == nil {
		return &DB{Querier: Querier{runner: only}, writer: only, readers: only, path: path}, nil
	}
	if failure, _ := errors.AsType[sqlite3.Error](err); failure.Code == sqlite3.ErrBusy {
		err = errors.New("it is in use: stop the server first, since what that stored from now on would be left behind")
	}
	return nil, errors.Join(fmt.Errorf("%s: %w", path, err), only.Close())
}

// createPrivate sets the mode, which SQLite copies to its -wal and -shm files.
// It never opens an existing file: closing that would drop SQLite's locks on it.
func createPrivate(path string) error {
	file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	if errors.Is(err, fs.ErrExist) {
		return nil
	} else if err != nil {
		return err
	}
	return file.Close()
}

func connectSQLite(ctx context.Context, dsn string, connections int) (*sqlx.DB, error) {
	// Switching a new file to WAL ignores the busy time-out, so processes that
	// start together have to try again.
	for attempt := 1; ; attempt++ {
		pool, err := sqlx.ConnectContext(ctx, "sqlite3", dsn)
		if err == nil {
			pool.SetMaxOpenConns(connections)
			pool.SetMaxIdleConns(connections)
			return pool, nil
		}
		if pool != nil {
			_ = pool.Close() // It has no connection.
		}
		failure, _ := errors.AsType[sqlite3.Error](err)
		pause := backoff.Policy{First: 10 * time.Millisecond, Max: time.Second}.Delay(attempt)
		if failure.Code != sqlite3.ErrBusy || attempt == 10 || !backoff.Sleep(ctx, pause) {
			return nil, err
		}
	}
}

// scrubSQLite rewrites the file, because secure_delete would miss the stale
// copies that page splits leave in pages still in use. Then it empties the WAL.
func (db *DB) scrubSQLite(ctx context.Context) error {
	if _, err := db.writer.ExecContext(ctx, `VACUUM`); err != nil {
		return err
	}
	for range 100 {
		var busy, frames, moved int
		if err := db.writer.QueryRowContext(ctx, `PRAGMA wal_checkpoint(TRUNCATE)`).Scan(&busy, &frames, &moved); err != nil || busy == 0 {
			return err
		}
		// -1 is another process's checkpoint, which SQLite does not wait for.
		if frames != -1 || !backoff.Sleep(ctx, 100*time.Millisecond) {
			break
		}
	}
	return errors.New("another program is still reading the old state of the database")
}
