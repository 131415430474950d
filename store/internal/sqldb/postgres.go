package sqldb

import (
	"cmp"
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/jmoiron/sqlx"
)

// Writers have a pool of their own, so that a queue for a lock cannot starve readers.
const (
	postgresWriters = 8
	postgresReaders = 8
)

const (
	postgresConnectTimeout = 10 * time.Second
	postgresMaxIdleTime    = 5 * time.Minute
	// serverName is how a server's sessions are known in pg_stat_activity, unless the URL names them.
	serverName = "roadside serve"
)

func openPostgres(ctx context.Context, url string, patience Patience) (*DB, error) {
	config, err := pgx.ParseConfig(url)
	if err != nil {
		return nil, err
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = postgresConnectTimeout
	}
	// Reads wait for locks too, behind a table that is being rewritten.
	setUnlessGiven(config, "lock_timeout", strconv.FormatInt(patience.Wait.Milliseconds(), 10))
	if patience.Stopping != nil {
		setUnlessGiven(config, "application_name", serverName)
	}
	readers := newPostgresPool(config, postgresReaders)
	db := &DB{
		Querier:  Querier{runner: readers, postgres: true},
		writer:   newPostgresPool(forWriters(config), postgresWriters, stdlib.OptionAfterConnect(commitDurably)),
		readers:  readers,
		patience: Patience{Wait: commandWait},
	}
	if err := db.writer.PingContext(ctx); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

func newPostgresPool(config *pgx.ConnConfig, connections int, options ...stdlib.OptionOpenDB) *sqlx.DB {
	pool := sqlx.NewDb(stdlib.OpenDB(*config, options...), "pgx")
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
		setUnlessGiven(config, name, "10s")
	}
	return config
}

func setUnlessGiven(config *pgx.ConnConfig, name, value string) {
	config.RuntimeParams[name] = cmp.Or(config.RuntimeParams[name], value)
}

// commitDurably raises synchronous_commit where a default has it off, since a commit would then be acknowledged
// before it is on the disk. Any other value is fixed as it is, so that no reload of the server can lower it.
func commitDurably(ctx context.Context, conn *pgx.Conn) error {
	_, err := conn.Exec(ctx, `
		SELECT set_config('synchronous_commit', CASE setting WHEN 'off' THEN 'on' ELSE setting END, FALSE)
		FROM current_setting('synchronous_commit') AS setting`)
	return err
}

// Analyze tells PostgreSQL's planner about rows that were just added in bulk. Otherwise the planner
// would take the table for a small one, and join it in a nested loop. On SQLite, Analyze does nothing.
func (q Querier) Analyze(ctx context.Context, table string) error {
	if !q.postgres {
		return nil
	}
	return q.Exec(ctx, `ANALYZE `+table)
}
