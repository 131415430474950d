// Package store opens Roadside's database. All SQL lives in its sub-packages,
// one for each service, and runs on both SQLite and PostgreSQL.
package store

import (
	"context"
	"errors"
	"io/fs"

	"github.com/roadside-xroad/roadside/store/audit"
	"github.com/roadside-xroad/roadside/store/bulk"
	"github.com/roadside-xroad/roadside/store/events"
	"github.com/roadside-xroad/roadside/store/evoters"
	"github.com/roadside-xroad/roadside/store/forms"
	"github.com/roadside-xroad/roadside/store/gateway"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
	"github.com/roadside-xroad/roadside/store/messaging"
	"github.com/roadside-xroad/roadside/store/mirror"
	"github.com/roadside-xroad/roadside/store/sessions"
)

// DB is an open database. Any number of processes may use the same one.
type DB struct{ sql *sqldb.DB }

// Open opens a SQLite file, creating it if need be, or a postgres:// URL, and
// brings the schema up to date. A newer schema is refused untouched.
func Open(ctx context.Context, location string) (*DB, error) {
	db, err := sqldb.Open(ctx, location)
	if err != nil {
		return nil, err
	}
	return &DB{sql: db}, nil
}

// OpenToServe is [Open] for a server, which runs until ctx ends. Its callers cannot wait as long as a command
// can, so a write that gets no turn within 20 seconds fails, and sooner once ctx has ended.
func OpenToServe(ctx context.Context, location string) (*DB, error) {
	db, err := sqldb.OpenWith(ctx, location, sqldb.Patience{Wait: sqldb.ServerWait, Stopping: ctx.Done()})
	if err != nil {
		return nil, err
	}
	return &DB{sql: db}, nil
}

// IsNew reports whether opening a location would begin a database: there is no file, or one without Roadside's tables.
func IsNew(ctx context.Context, location string) bool {
	db, err := sqldb.OpenAsItIs(ctx, location)
	if err != nil {
		return errors.Is(err, fs.ErrNotExist)
	}
	defer db.Close()
	version, err := db.Version(ctx)
	return err == nil && version == 0
}

// Close closes all connections.
func (db *DB) Close() error { return db.sql.Close() }

// Ping reports whether the database answers.
func (db *DB) Ping(ctx context.Context) error { return db.sql.Ping(ctx) }

// EVoters returns the provider's store.
func (db *DB) EVoters() *evoters.Store { return evoters.New(db.sql) }

// Mirror returns the mirror's store.
func (db *DB) Mirror() *mirror.Store { return mirror.New(db.sql) }

// Bulk returns the store of bulk requests.
func (db *DB) Bulk() *bulk.Store { return bulk.New(db.sql) }

// Forms returns the form service's store.
func (db *DB) Forms() *forms.Store { return forms.New(db.sql) }

// Messaging returns the messaging bridge's store.
func (db *DB) Messaging() *messaging.Store { return messaging.New(db.sql) }

// Gateway returns the gateway's store.
func (db *DB) Gateway() *gateway.Store { return gateway.New(db.sql) }

// Events returns the event feed's store.
func (db *DB) Events() *events.Store { return events.New(db.sql) }

// Audit returns the audit trail.
func (db *DB) Audit() *audit.Store { return audit.New(db.sql) }

// Sessions returns the console's sessions.
func (db *DB) Sessions() *sessions.Store { return sessions.New(db.sql) }
