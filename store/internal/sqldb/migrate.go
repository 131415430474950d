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
	steps, _ := fs.ReadDir(migrations.Files, "sqlite") // They are embedded.
	return len(steps)
}

var errForeign = errors.New("the database is another program's; give Roadside one of its own")

// Version returns the schema version, which is 0 for a new database. A PostgreSQL one may have others' tables too.
func (db *DB) Version(ctx context.Context) (int, error) {
	type traits struct{ migrated, ours, occupied bool }
	found, err := One(ctx, db.Querier, func(t *traits) []any { return []any{&t.migrated, &t.ours, &t.occupied} }, db.Choose(
		`SELECT count(*) FILTER (WHERE name = 'schema_migrations'), count(*) FILTER (WHERE name = 'evoters_elections'), count(*) > 0 FROM sqlite_schema WHERE type = 'table'`,
		`SELECT to_regclass('schema_migrations') IS NOT NULL, to_regclass('evoters_elections') IS NOT NULL, FALSE`))
	if err == nil && !found.ours && (found.migrated || found.occupied) {
		return 0, errForeign
	}
	if err != nil || !found.migrated {
		return 0, err
	}
	version, _, err := transactionDriver{ctx, db.Querier}.Version()
	return max(0, version), err
}

func tooNew(version int) error {
	return fmt.Errorf("the database has schema version %d, and this roadside knows only up to %d: use a newer roadside", version, LatestVersion())
}

func (db *DB) migrateTo(ctx context.Context, wanted int) error {
	// A command must not queue for the write lock just to learn that all is done.
	if version, err := db.Version(ctx); errors.Is(err, errForeign) || (err == nil && version == wanted) {
		return err
	}
	folder := db.Choose("sqlite", "postgres")
	source, err := iofs.New(migrations.Files, folder)
	if err != nil {
		return err
	}
	return db.Write(ctx, func(tx Querier) error {
		driver := transactionDriver{ctx, tx}
		version, err := driver.begin()
		if err != nil {
			return fmt.Errorf("read the schema version: %w", err)
		}
		if version > wanted {
			return tooNew(version)
		}
		migrator, err := migrate.NewWithInstance("iofs", source, folder, driver)
		if err == nil {
			err = migrator.Migrate(uint(wanted))
		}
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

func (d transactionDriver) begin() (version int, err error) {
	if d.tx.postgres {
		if err := d.tx.Exec(d.ctx, `SELECT pg_advisory_xact_lock(?)`, migrationLock); err != nil {
			return 0, err
		}
	}
	err = d.tx.Exec(d.ctx, `CREATE TABLE IF NOT EXISTS schema_migrations (version BIGINT PRIMARY KEY, dirty BOOLEAN NOT NULL)`)
	if err != nil {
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

// The transaction is the lock, and its owner ends it.
func (transactionDriver) Lock() error   { return nil }
func (transactionDriver) Unlock() error { return nil }
func (transactionDriver) Close() error  { return nil }

func (transactionDriver) Open(string) (database.Driver, error) { return nil, errors.ErrUnsupported }
func (transactionDriver) Drop() error                          { return errors.ErrUnsupported }
