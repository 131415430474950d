package sqldb

import (
	"cmp"
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"time"

	"github.com/jmoiron/sqlx"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/problem"
)

const (
	// commandWait outlasts another process's import or purge.
	commandWait = 2 * time.Minute
	// ServerWait lets a caller hear of a held lock well before a security server gives up on its call.
	ServerWait = 20 * time.Second
	// stoppingWait is how long a server that is stopping goes on waiting for another program's lock.
	stoppingWait = 3 * time.Second
)

// Patience says how long a write waits for its turn.
type Patience struct {
	Wait time.Duration
	// Stopping, which may be nil, is closed when the process begins to stop.
	Stopping <-chan struct{}
}

func errLocked(cause error) error {
	const reason = "the database is locked by other work, such as an import or a purge, so this was not stored; " +
		"repeat it later"
	return &problem.StorageError{Reason: reason, Cause: cause}
}

// withWriter runs work on a connection that may write. The wait for that, and for SQLite's lock, is bounded for each
// call by itself. SQLite's own waiting heeds no context, so it is kept short, and start is tried again and again.
// start takes the lock, and must have done nothing if it fails as busy.
func (db *DB) withWriter(ctx context.Context, start func(*sqlx.Conn) error, work func() error) error {
	waiting, cancel := context.WithTimeout(ctx, db.patience.Wait)
	defer cancel()
	conn, err := db.takeTurn(waiting, start)
	if err == nil {
		defer conn.Close()
		db.lockedSince.Store(0)
		return work()
	}
	switch {
	case ctx.Err() != nil:
		return fmt.Errorf("wait to write: %w", ctx.Err())
	case errors.Is(err, context.DeadlineExceeded) && waiting.Err() != nil:
		return errLocked(fmt.Errorf("no turn to write within %s", db.patience.Wait))
	}
	return err
}

// takeTurn returns a connection on which start has succeeded.
func (db *DB) takeTurn(waiting context.Context, start func(*sqlx.Conn) error) (*sqlx.Conn, error) {
	for attempt := 0; ; attempt++ {
		conn, err := db.writer.Connx(waiting)
		if err != nil {
			return nil, cmp.Or(waiting.Err(), err) // A driver has its own words for a deadline.
		}
		err = start(conn)
		for isBusy(err) && !db.givesUpOnLock() && backoff.Sleep(waiting, time.Millisecond) {
			err = start(conn)
		}
		if err == nil {
			return conn, nil
		}
		_ = conn.Close() // It only goes back to the pool, or is already gone.
		// After a restart of PostgreSQL, each connection of the pool is found dead once, before anything is sent on it.
		if !errors.Is(err, driver.ErrBadConn) || attempt == postgresWriters {
			return nil, err
		}
	}
}

// givesUpOnLock notes that another program has the lock, and reports whether that is holding up a stop.
func (db *DB) givesUpOnLock() bool {
	db.lockedSince.CompareAndSwap(0, time.Now().UnixNano())
	select {
	case <-db.patience.Stopping:
		return time.Since(time.Unix(0, db.lockedSince.Load())) > stoppingWait
	default:
		return false
	}
}

// writeAlone runs a statement that is its own transaction, or that cannot be in one.
func (db *DB) writeAlone(ctx context.Context, run func(Querier) error) error {
	start := func(conn *sqlx.Conn) error { return run(Querier{runner: conn, postgres: db.postgres}) }
	return explain(db.withWriter(ctx, start, db.file.check))
}
