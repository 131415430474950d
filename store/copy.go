package store

import (
	"context"

	"github.com/roadside-xroad/roadside/internal/progress"
	"github.com/roadside-xroad/roadside/store/internal/digests"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Schema is a database's schema version, and the latest that this build knows.
type Schema struct{ Version, Latest int }

// versionWithAuditTrail is the first schema version that has the audit trail's tables.
const versionWithAuditTrail = 5

// HasAuditTrail reports whether the database's version has an audit trail.
func (s Schema) HasAuditTrail() bool { return s.Version >= versionWithAuditTrail }

// OpenAsItIs opens a database without creating or migrating it.
// The result is fit only for [DB.Schema], [DB.BackUp] and the checks.
func OpenAsItIs(ctx context.Context, location string) (*DB, error) {
	db, err := sqldb.OpenAsItIs(ctx, location)
	if err != nil {
		return nil, err
	}
	return &DB{sql: db}, nil
}

// Schema returns the database's version and the build's. An empty database has version 0.
func (db *DB) Schema(ctx context.Context) (Schema, error) {
	version, err := db.sql.Version(ctx)
	return Schema{Version: version, Latest: sqldb.LatestVersion()}, err
}

// TryWriting fails if this user could not write to the database, or migrate it. It changes nothing.
func (db *DB) TryWriting(ctx context.Context) error { return db.sql.TryWriting(ctx) }

// BackUp writes one moment's state to a new SQLite file, whichever the engine, while others
// go on writing. The file appears only once it is whole, checked and on the disk.
func (db *DB) BackUp(ctx context.Context, path string, report progress.Func) error {
	return db.sql.BackUp(ctx, path, report, checkDigests)
}

// UnfinishedBackups returns what backups that were killed, or that still run, have left in a folder.
func UnfinishedBackups(folder string) []string { return sqldb.Drafts(folder) }

// Restore checks a backup, and puts it in the place of a database that nobody is using. A SQLite file that was there
// is kept, under the path that is returned. A PostgreSQL database must be empty.
func Restore(ctx context.Context, backup, location string, report progress.Func) (kept string, err error) {
	return sqldb.Restore(ctx, backup, location, report, checkDigests)
}

// CheckForDamage reads a SQLite file whole and, on either engine, checks the running lists against their digests.
func (db *DB) CheckForDamage(ctx context.Context) error {
	if err := db.sql.CheckIntegrity(ctx); err != nil {
		return err
	}
	return checkDigests(ctx, db.sql)
}

// UnsafeSettings names the settings of PostgreSQL that are off, so that a crash of its machine could lose commits.
func (db *DB) UnsafeSettings(ctx context.Context) ([]string, error) {
	return db.sql.UnsafeSettings(ctx)
}

// checkDigests finds damage that leaves the file's structure sound, such as one changed digit.
func checkDigests(ctx context.Context, db *sqldb.DB) error {
	version, err := db.Version(ctx)
	if err != nil {
		return err
	}
	if version == 0 || version > sqldb.LatestVersion() {
		return nil // The database has no tables that this build knows how to read.
	}
	// A server may be purging or resyncing meanwhile.
	return db.Snapshot(ctx, func(q sqldb.Querier) error { return digests.CheckAll(ctx, q, version) })
}

// Copied says what [CopyToPostgres] has copied.
type Copied struct {
	Tables int   `json:"tables"`
	Rows   int64 `json:"rows"`
}

// CopyToPostgres copies a SQLite file that nobody is using into an empty PostgreSQL database, all
// or nothing. Every row is read back and compared first. The file keeps its content and its version.
func CopyToPostgres(ctx context.Context, path, url string, report progress.Func) (Copied, error) {
	tables, rows, err := sqldb.CopyToPostgres(ctx, path, url, report, checkDigests)
	return Copied{Tables: tables, Rows: rows}, err
}
