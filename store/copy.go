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
// The result is fit only for [DB.Schema], [DB.TryWriting] and [DB.BackUp].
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

// checkDigests finds damage that leaves the file's structure sound, such as one changed digit.
func checkDigests(ctx context.Context, db *sqldb.DB) error {
	version, err := db.Version(ctx)
	if err != nil {
		return err
	}
	if version == 0 || version > sqldb.LatestVersion() {
		return nil // The database has no tables that this build knows how to read.
	}
	return digests.CheckAll(ctx, db.Querier, version)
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
