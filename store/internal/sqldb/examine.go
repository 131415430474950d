package sqldb

import (
	"context"
	"fmt"
)

// CheckIntegrity reads all of a SQLite file, and fails if its structure is damaged. PostgreSQL has no such check
// without an extension.
func (db *DB) CheckIntegrity(ctx context.Context) error {
	if db.postgres {
		return nil
	}
	return checkIntegrity(ctx, db.Querier)
}

func checkIntegrity(ctx context.Context, q Querier) error {
	var result string
	if err := q.Get(ctx, &result, `PRAGMA integrity_check(1)`); err != nil {
		return err
	}
	if result != "ok" {
		return fmt.Errorf("the file fails SQLite's integrity check: %s", result)
	}
	return nil
}

// UnsafeSettings returns the settings of PostgreSQL that are off, that a crash of its machine needs on, and that no
// session can change for itself.
func (db *DB) UnsafeSettings(ctx context.Context) (names []string, err error) {
	if !db.postgres {
		return nil, nil
	}
	err = db.Select(ctx, &names, `
		SELECT name FROM pg_settings WHERE name IN ('fsync', 'full_page_writes') AND setting = 'off' ORDER BY name`)
	return names, err
}
