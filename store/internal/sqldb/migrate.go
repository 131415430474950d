package sqldb

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/golang-migrate/migrate/v4"
	"github.com/golang-migrate/migrate/v4/database"
	"github.com/golang-migrate/migrate/v4/source/iofs"

	"github.com/roadside-xroad/roadside/migrations"
)

// migrationLock is an arbitrary key among PostgreSQL's advisory locks.
const migrationLock = 0x726f6164

// LatestVersion is the schema version of this build.
func LatestVersion() int {
	steps, _ := fs.ReadDir(migrations.Files, "sqlite") // Reading embedded files cannot fail.
	return len(steps)
}

var errForeign = errors.New("the database is another program's; give Roadside one of its own")

// Version returns the schema version, which is 0 for a new database. It fails for another program's database.
func (db *DB) Version(ctx context.Context) (int, error) {
	found, err := db.findTables(ctx)
	if err != nil {
		return 0, err
	}
	if !found.roadside && (found.migrations || found.anyInSQLite) {
		return 0, errForeign
	}
	if !found.migrations {
		return 0, nil
	}
	version, _, err := transactionDriver{ctx: ctx, tx: db.Querier}.Version()
	return max(0, version), err
}

// foundTables says which tables exist, and so whose database this is.
type foundTables struct {
	// migrations is golang-migrate's table, which other programs have too.
	migrations bool
	// roadside is a table that every schema version has.
	roadside bool
	// anyInSQLite is always false on PostgreSQL, where other programs' tables may stand beside ours.
	anyInSQLite bool
}

func (db *DB) findTables(ctx context.Context) (foundTables, error) {
	const (
		sqlite = `
			SELECT count(*) FILTER (WHERE name = 'schema_migrations'),
				count(*) FILTER (WHERE name = 'evoters_elections'),
				count(*) > 0
			FROM sqlite_schema
			WHERE type = 'table'`
		postgres = `
			SELECT to_regclass('schema_migrations') IS NOT NULL,
				to_regclass('evoters_elections') IS NOT NULL,
				FALSE`
	)
	fields := func(t *foundTables) []any { return []any{&t.migrations, &t.roadside, &t.anyInSQLite} }
	return One(ctx, db.Querier, fields, db.Choose(sqlite, postgres))
}

func tooNew(version int) error {
	const format = "the database has schema version %d, and this roadside knows only up to %d: use a newer roadside"
	return fmt.Errorf(format, version, LatestVersion())
}

func (db *DB) migrateTo(ctx context.Context, wanted int) error {
	// A command must not queue for the write lock just to learn that all is done.
	// If the version cannot be read here, the transaction below reads it again and reports why.
	version, err := db.Version(ctx)
	if errors.Is(err, errForeign) {
		return err
	}
	if err == nil && version == wanted {
		return nil
	}
	folder := db.Choose("sqlite", "postgres")
	steps, err := iofs.New(migrations.Files, folder)
	if err != nil {
		return err
	}
	return db.Write(ctx, func(tx Querier) error {
		driver := transactionDriver{ctx: ctx, tx: tx}
		version, err := driver.lockAndReadVersion()
		if err != nil {
			return fmt.Errorf("read the schema version: %w", err)
		}
		if version > wanted {
			return tooNew(version)
		}
		migrator, err := migrate.NewWithInstance("iofs", steps, folder, driver)
		if err != nil {
			return fmt.Errorf("migrate the database: %w", err)
		}
		err = migrator.Migrate(uint(wanted))
		if err != nil && !errors.Is(err, migrate.ErrNoChange) {
			return fmt.Errorf("migrate the database: %w", err)
		}
		return nil
	})
}

// transactionDriver has golang-migrate run all steps in one transaction. Its
// own drivers commit a "dirty" mark first, so a crash would need mending by
// hand, and the one for SQLite does not lock other processes out.
type transactionDriver struct {
	ctx context.Context //nolint:containedctx // The Driver interface passes none.
	tx  Querier
}

func (d transactionDriver) lockAndReadVersion() (version int, err error) {
	if d.tx.postgres {
		// Another node's migration takes as long as it takes.
		if err := d.tx.Exec(d.ctx, `SET LOCAL lock_timeout = 0`); err != nil {
			return 0, err
		}
		if err := d.tx.Exec(d.ctx, `SELECT pg_advisory_xact_lock(?)`, migrationLock); err != nil {
			return 0, err
		}
	}
	const create = `CREATE TABLE IF NOT EXISTS schema_migrations (version BIGINT PRIMARY KEY, dirty BOOLEAN NOT NULL)`
	if err := d.tx.Exec(d.ctx, create); err != nil {
		return 0, err
	}
	version, _, err = d.Version()
	return version, err
}

func (d transactionDriver) Version() (version int, dirty bool, err error) {
	err = d.tx.Get(d.ctx, &version, `SELECT version FROM schema_migrations`)
	if errors.Is(err, sql.ErrNoRows) {
		return database.NilVersion, false, nil
	}
	return version, false, err
}

func (d transactionDriver) SetVersion(version int, dirty bool) error {
	if err := d.tx.Exec(d.ctx, `DELETE FROM schema_migrations`); err != nil {
		return err
	}
	return d.tx.Exec(d.ctx, `INSERT INTO schema_migrations (version, dirty) VALUES (?, ?)`, version, dirty)
}

func (d transactionDriver) Run(step io.Reader) error {
	script, err := io.ReadAll(step)
	if err != nil {
		return err
	}
	_, err = d.tx.runner.ExecContext(d.ctx, string(script))
	return err
}

// Lock, Unlock and Close do nothing: the transaction is the lock, and migrateTo ends it.
func (transactionDriver) Lock() error   { return nil }
func (transactionDriver) Unlock() error { return nil }
func (transactionDriver) Close() error  { return nil }

func (transactionDriver) Open(string) (database.Driver, error) { return nil, errors.ErrUnsupported }
func (transactionDriver) Drop() error                          { return errors.ErrUnsupported }
