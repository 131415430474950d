package sqldb

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/jmoiron/sqlx"

	"github.com/roadside-xroad/roadside/internal/backoff"
)

// Writers have a pool of their own, so that a queue for a lock cannot starve readers.
const (
	postgresWriters = 8
	postgresReaders = 8
)

const (
	postgresConnectTimeout = 10 * time.Second
	postgresMaxIdleTime    = 5 * time.Minute
	// A scrub waits for older snapshots to end for up to snapshotWait, and looks every snapshotPoll.
	snapshotWait = 2 * time.Minute
	snapshotPoll = 50 * time.Millisecond
)

func openPostgres(ctx context.Context, url string) (*DB, error) {
	config, err := pgx.ParseConfig(url)
	if err != nil {
		return nil, err
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = postgresConnectTimeout
	}
	readers := newPostgresPool(config, postgresReaders)
	db := &DB{
		Querier: Querier{runner: readers, postgres: true},
		writer:  newPostgresPool(forWriters(config), postgresWriters),
		readers: readers,
	}
	if err := db.writer.PingContext(ctx); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

func newPostgresPool(config *pgx.ConnConfig, connections int) *sqlx.DB {
	pool := sqlx.NewDb(stdlib.OpenDB(*config), "pgx")
	pool.SetMaxOpenConns(connections)
	pool.SetMaxIdleConns(connections)
	pool.SetConnMaxIdleTime(postgresMaxIdleTime)
	return pool
}

// forWriters has the server end the session of a node that freezes or is cut off
// in a transaction: its locks would hold all the others up. The URL may set other times.
func forWriters(config *pgx.ConnConfig) *pgx.ConnConfig {
	config = config.Copy()
	for _, name := range []string{"idle_in_transaction_session_timeout", "tcp_user_timeout"} {
		config.RuntimeParams[name] = cmp.Or(config.RuntimeParams[name], "10s")
	}
	return config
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
	_, err := db.writer.ExecContext(ctx, `VACUUM FULL `+strings.Join(tables, ", "))
	return err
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
	_, err := db.writer.ExecContext(ctx, `VACUUM FULL pg_catalog.pg_statistic`)
	return err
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
	waiting, cancel := context.WithTimeout(ctx, snapshotWait)
	defer cancel()
	for {
		var older bool
		if err := db.writer.GetContext(ctx, &older, anyOlder, transactionID); err != nil {
			return err
		}
		if !older {
			return nil
		}
		if !backoff.Sleep(waiting, snapshotPoll) {
			return errors.New("a transaction or a replica still needs the state from before the purge")
		}
	}
}

// Analyze tells PostgreSQL's planner about rows that were just added in bulk. Otherwise the planner
// would take the table for a small one, and join it in a nested loop. On SQLite, Analyze does nothing.
func (q Querier) Analyze(ctx context.Context, table string) error {
	if !q.postgres {
		return nil
	}
	return q.Exec(ctx, `ANALYZE `+table)
}
