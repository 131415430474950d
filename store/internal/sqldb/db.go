// Package sqldb hides the differences between SQLite and PostgreSQL from the
// stores. Queries are written once, with ? for parameters.
package sqldb

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"

	"github.com/jmoiron/sqlx"
)

// DB is an open, migrated database. Its own query methods read, outside any transaction.
type DB struct {
	Querier
	writer, readers *sqlx.DB
	// path is empty on PostgreSQL.
	path     string
	file     openedFile
	failures writeFailures
	patience Patience
	// lockedSince is when another program was first found to hold SQLite's lock, in nanoseconds since 1970, or 0.
	lockedSince atomic.Int64
}

// IsPostgresURL tells the location of a PostgreSQL database from the path of a SQLite file.
func IsPostgresURL(location string) bool {
	return strings.HasPrefix(location, "postgres://") || strings.HasPrefix(location, "postgresql://")
}

// Open opens and migrates the database at location, for a command.
func Open(ctx context.Context, location string) (*DB, error) {
	return OpenWith(ctx, location, Patience{Wait: commandWait})
}

// OpenWith is [Open] with a patience of the caller's own. The migration still waits as a command's does.
func OpenWith(ctx context.Context, location string, patience Patience) (*DB, error) {
	db, err := connect(ctx, location, patience, openSQLite)
	if err != nil {
		return nil, err
	}
	if err := db.migrateTo(ctx, LatestVersion()); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	db.patience = patience
	return db, nil
}

// OpenAsItIs opens the database at location, and neither creates nor changes it.
func OpenAsItIs(ctx context.Context, location string) (*DB, error) {
	return connect(ctx, location, Patience{Wait: commandWait}, openSQLiteAsItIs)
}

// connect opens a PostgreSQL database, or else a SQLite file with the given function.
func connect(
	ctx context.Context, location string, patience Patience, open func(context.Context, string) (*DB, error),
) (db *DB, err error) {
	if IsPostgresURL(location) {
		db, err = openPostgres(ctx, location, patience)
	} else {
		db, err = open(ctx, location)
	}
	if err != nil {
		return nil, fmt.Errorf("open the database: %w", err)
	}
	return db, nil
}

// TryWriting fails if this user could not change the database, or could not migrate it if that is due.
// It changes nothing.
func (db *DB) TryWriting(ctx context.Context) error {
	version, err := db.Version(ctx)
	if err != nil {
		return err
	}
	trial := `UPDATE schema_migrations SET dirty = dirty`
	if version < LatestVersion() {
		trial = `CREATE TABLE roadside_trial (key BIGINT)`
	}
	undo := errors.New("undo")
	err = db.Write(ctx, func(q Querier) error {
		if err := q.Exec(ctx, trial); err != nil {
			return err
		}
		return undo // Any error rolls the trial back.
	})
	if errors.Is(err, undo) {
		return nil
	}
	return err
}

// IsPostgres reports whether the engine is PostgreSQL.
func (db *DB) IsPostgres() bool { return db.postgres }

// Close closes all connections.
func (db *DB) Close() error {
	// The writer goes last: the last SQLite connection folds the WAL into the file.
	return errors.Join(db.readers.Close(), db.writer.Close())
}

// Ping reports whether the database answers, and is still the one at its location.
func (db *DB) Ping(ctx context.Context) error {
	if err := db.file.check(); err != nil {
		return err
	}
	var version int
	return db.Get(ctx, &version, `SELECT version FROM schema_migrations`)
}

// Write runs fn in a transaction, which is durable when Write returns nil.
// On SQLite only one runs at a time; on PostgreSQL fn must lock what it relies
// on, with [Querier.ForUpdate].
func (db *DB) Write(ctx context.Context, fn func(Querier) error) error {
	if err := db.file.check(); err != nil {
		return err
	}
	var tx *sqlx.Tx
	begin := func(conn *sqlx.Conn) (err error) {
		tx, err = conn.BeginTxx(ctx, nil)
		return atStep("begin a transaction", err)
	}
	if err := db.withWriter(ctx, begin, func() error { return db.finish(tx, fn) }); err != nil {
		return explain(err)
	}
	return db.file.check() // The file may have been moved while the transaction ran.
}

// WriteOne is [DB.Write] for a single statement.
func (db *DB) WriteOne(ctx context.Context, statement string, args ...any) error {
	return db.Write(ctx, func(q Querier) error { return q.Exec(ctx, statement, args...) })
}

// Snapshot runs fn in a read-only transaction that sees one state throughout.
func (db *DB) Snapshot(ctx context.Context, fn func(Querier) error) error {
	tx, err := db.readers.BeginTxx(ctx, &sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true})
	if err != nil {
		return atStep("begin a transaction", err)
	}
	return db.finish(tx, fn)
}

// finish runs fn in a transaction, and ends that.
func (db *DB) finish(tx *sqlx.Tx, fn func(Querier) error) error {
	defer tx.Rollback() //nolint:errcheck // It fails after a commit, and otherwise the first error counts.
	if err := fn(Querier{runner: tx, postgres: db.postgres}); err != nil {
		return err
	}
	return atStep("commit", tx.Commit())
}

// Scrub removes what deleted rows of the tables have left in the database's
// files. It holds other writers up while it rewrites, but not while it waits for a reader.
func (db *DB) Scrub(ctx context.Context, tables ...string) error {
	var err error
	if db.postgres {
		err = db.scrubPostgres(ctx, tables)
	} else {
		err = db.scrubSQLite(ctx)
	}
	if err != nil {
		return fmt.Errorf("the rows are deleted, but their traces are not: purge again: %w", err)
	}
	return nil
}
