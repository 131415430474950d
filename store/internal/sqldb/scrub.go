package sqldb

import (
	"context"
	"errors"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
)

const (
	// A scrub waits for readers of the old state for up to readerWait, and looks every readerPoll.
	readerWait = 2 * time.Minute
	readerPoll = 50 * time.Millisecond
	// writersTurn is the pause after an attempt that has held the writers up in vain.
	writersTurn = 2 * time.Second
)

// scrubSQLite rewrites the file, because secure_delete would miss the stale
// copies that page splits leave in pages still in use. Then it empties the WAL.
func (db *DB) scrubSQLite(ctx context.Context) error {
	if err := db.writeAlone(ctx, func(q Querier) error { return q.Exec(ctx, `VACUUM`) }); err != nil {
		return err
	}
	waiting, cancel := context.WithTimeout(ctx, readerWait)
	defer cancel()
	for {
		// Truncating takes the write lock while it waits for readers, so a passive checkpoint looks for those first.
		done, err := db.checkpoint(ctx, "PASSIVE")
		pause := readerPoll
		if err == nil && done {
			done, err = db.checkpoint(ctx, "TRUNCATE")
			pause = writersTurn
		}
		if err != nil || done {
			return err
		}
		if !backoff.Sleep(waiting, pause) {
			return errors.New("another program is still reading the old state of the database")
		}
	}
}

// checkpoint reports whether it has moved all of the WAL into the file.
func (db *DB) checkpoint(ctx context.Context, mode string) (done bool, err error) {
	type outcome struct{ busy, frames, moved int }
	fields := func(o *outcome) []any { return []any{&o.busy, &o.frames, &o.moved} }
	err = db.writeAlone(ctx, func(q Querier) error {
		got, err := One(ctx, q, fields, `PRAGMA wal_checkpoint(`+mode+`)`)
		done = got.busy == 0 && got.moved == got.frames
		return err
	})
	return done, err
}

// scrubPostgres rewrites the tables. VACUUM FULL copies the dead rows that an
// older snapshot could still see, so those snapshots have to end first.
func (db *DB) scrubPostgres(ctx context.Context, tables []string) error {
	if err := db.awaitOlderSnapshots(ctx); err != nil {
		return err
	}
	// For anybody but the owner, VACUUM skips a table with no more than a warning.
	const ownsAll = `
		SELECT bool_and(pg_has_role(relowner, 'USAGE'))
		FROM pg_class
		WHERE oid = ANY ($1::text[]::regclass[])`
	var owned bool
	if err := db.writer.GetContext(ctx, &owned, ownsAll, tables); err != nil {
		return err
	}
	if !owned {
		return errors.New("only the database user who owns the tables can rewrite them")
	}
	for _, table := range tables {
		if err := db.rewritePostgres(ctx, table); err != nil {
			return err
		}
	}
	return nil
}

// rewritePostgres asks for the table's lock only briefly each time, since all writers queue behind that request.
func (db *DB) rewritePostgres(ctx context.Context, table string) error {
	waiting, cancel := context.WithTimeout(ctx, readerWait)
	defer cancel()
	for {
		err := db.writeAlone(ctx, func(q Querier) error {
			if err := q.Exec(ctx, `SET lock_timeout = '1s'`); err != nil {
				return err
			}
			err := q.Exec(ctx, `VACUUM FULL `+table)
			return errors.Join(err, q.Exec(context.WithoutCancel(ctx), `RESET lock_timeout`))
		})
		if !isLocked(err) || !backoff.Sleep(waiting, writersTurn) {
			return err
		}
	}
}

// ScrubStatistics removes a table's earlier values from the samples that PostgreSQL's planner keeps.
// Unless the user owns the database, PostgreSQL skips the rewrite, and leaves the old samples to its own vacuuming.
func ScrubStatistics(ctx context.Context, db *DB, table string) error {
	if !db.postgres {
		return nil
	}
	if _, err := db.writer.ExecContext(ctx, `ANALYZE `+table); err != nil {
		return err
	}
	if err := db.awaitOlderSnapshots(ctx); err != nil {
		return err
	}
	return db.rewritePostgres(ctx, "pg_catalog.pg_statistic")
}

// awaitOlderSnapshots returns once no transaction and no replica can see a state from before the call.
func (db *DB) awaitOlderSnapshots(ctx context.Context) error {
	var transactionID string
	if err := db.writer.GetContext(ctx, &transactionID, `SELECT pg_current_xact_id()::xid::text`); err != nil {
		return err
	}
	const anyOlder = `
		SELECT EXISTS (
			SELECT FROM (
				SELECT backend_xmin
				FROM pg_stat_activity
				WHERE datname = current_database() OR backend_type = 'walsender'
				UNION ALL
				SELECT xmin FROM pg_replication_slots
			) AS horizons (oldest)
			WHERE age(oldest) >= age($1::text::xid)
		)`
	waiting, cancel := context.WithTimeout(ctx, readerWait)
	defer cancel()
	for {
		var older bool
		if err := db.writer.GetContext(ctx, &older, anyOlder, transactionID); err != nil {
			return err
		}
		if !older {
			return nil
		}
		if !backoff.Sleep(waiting, readerPoll) {
			return errors.New("a transaction or a replica still needs the state from before the purge")
		}
	}
}
