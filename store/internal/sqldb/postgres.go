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

func openPostgres(ctx context.Context, url string) (*DB, error) {
	config, err := pgx.ParseConfig(url)
	if err != nil {
		return nil, err
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = 10 * time.Second
	}
	pool := func(config *pgx.ConnConfig, connections int) *sqlx.DB {
		db := sqlx.NewDb(stdlib.OpenDB(*config), "pgx")
		db.SetMaxOpenConns(connections)
		db.SetMaxIdleConns(connections)
		db.SetConnMaxIdleTime(5 * time.Minute)
		return db
	}
	readers := pool(config, postgresReaders)
	db := &DB{Querier: Querier{runner: readers, postgres: true}, writer: pool(forWriters(config), postgresWriters), readers: readers}
	if err := db.writer.PingContext(ctx); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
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
// older snapshot could still see, so those have to end first.
func (db *DB) scrubPostgres(ctx context.Context, tables []string) error {
	var marker string
	if err := db.writer.GetContext(ctx, &marker, `SELECT pg_current_xact_id()::xid::text`); err != nil {
		return err
	}
	waiting, cancel := context.WithTimeout(ctx, 2*time.Minute)
	defer cancel()
	for {
		var older bool
		err := db.writer.GetContext(ctx, &older, `
			SELECT EXISTS (SELECT FROM (
				SELECT backend_xmin FROM pg_stat_activity WHERE datname = current_database() OR backend_type = 'walsender'
				UNION ALL SELECT xmin FROM pg_replication_slots) AS horizons (oldest)
			WHERE age(oldest) >= age($1::text::xid))`, marker)
		if err != nil {
			return err
		}
		if !older {
			break
		}
		if !backoff.Sleep(waiting, 50*time.Millisecond) {
			return errors.New("a transaction or a replica still needs the state from before the purge")
		}
	}
	// For anybody but the owner, VACUUM skips a table with no more than a warning.
	var owned bool
	err := db.writer.GetContext(ctx, &owned, `
		SELECT bool_and(pg_has_role(relowner, 'USAGE')) FROM pg_class WHERE oid = ANY ($1::text[]::regclass[])`, tables)
	if err != nil {
		return err
	}
	if !owned {
		return errors.New("only the database user who owns the tables can rewrite them")
	}
	_, err = db.writer.ExecContext(ctx, `VACUUM FULL `+strings.Join(tables, ", "))
	return err
}

// Analyze tells PostgreSQL's planner about rows that were just added in bulk.
// Taking them for few, it would join them each against each. SQLite needs no telling.
func (q Querier) Analyze(ctx context.Context, table string) error {
	if !q.postgres {
		return nil
	}
	return q.Exec(ctx, `ANALYZE `+table)
}
