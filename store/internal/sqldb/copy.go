package sqldb

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/roadside-xroad/roadside/internal/progress"
)

// seededTables are the tables to which a migration gives their one row.
var seededTables = []string{"mirror_provider", "bulk_scheduler", "messaging_writer", "events_feed"}

// eventTables are filled by triggers, and so also while the tables before them are copied.
var eventTables = []string{"events", "events_pending"}

// CopyToPostgres copies a SQLite file into an empty database, at the file's schema version.
func CopyToPostgres(
	ctx context.Context, path, url string, report progress.Func, check Check,
) (tables int, rows int64, err error) {
	if IsPostgresURL(path) || !IsPostgresURL(url) {
		return 0, 0, errors.New("a copy goes from a SQLite file to a postgres:// URL; for the other way, make a backup")
	}
	source, err := openSQLiteAlone(ctx, path)
	if err != nil {
		return 0, 0, err
	}
	defer source.Close()
	if err := check(ctx, source); err != nil {
		return 0, 0, fmt.Errorf("nothing was copied: %w", err)
	}
	target, err := openPostgres(ctx, url, Patience{Wait: commandWait})
	if err != nil {
		return 0, 0, fmt.Errorf("open the target: %w", err)
	}
	defer target.Close()
	tables, rows, err = copyAll(ctx, source, target, report)
	if err != nil {
		return 0, 0, fmt.Errorf("nothing was copied: %w", err)
	}
	return tables, rows, nil
}

// copyAll copies between a SQLite and a PostgreSQL database, either way.
func copyAll(ctx context.Context, source, target *DB, report progress.Func) (tableCount int, rows int64, err error) {
	if err := matchSchemas(ctx, source, target); err != nil {
		return 0, 0, err
	}
	sqlite := source
	postgres := target
	if source.postgres {
		sqlite, postgres = postgres, sqlite
	}
	tables, err := describeTables(ctx, sqlite.Querier, postgres.Querier)
	if err != nil {
		return 0, 0, err
	}
	err = source.Snapshot(ctx, func(from Querier) error {
		return target.Write(ctx, func(to Querier) error {
			if err := prepareTarget(ctx, to, tables); err != nil {
				return err
			}
			for i, t := range tables {
				report.Report("copying tables", int64(i), int64(len(tables)))
				copied, err := copyTable(ctx, t, from, to)
				if err != nil {
					return fmt.Errorf("table %s: %w", t.name, err)
				}
				rows += copied
			}
			return nil
		})
	})
	return len(tables), rows, err
}

// copyTable copies one table. The target gets the source's events, and not those that copying has caused.
func copyTable(ctx context.Context, t table, from, to Querier) (rows int64, err error) {
	if slices.Contains(eventTables, t.name) {
		if err := to.Exec(ctx, `DELETE FROM `+t.name); err != nil {
			return 0, err
		}
	}
	rows, err = t.copy(ctx, from, to)
	if err != nil || to.postgres || t.name != "events_pending" {
		return rows, err
	}
	// SQLite publishes no events later, since it gives each its position at once.
	return rows, to.Exec(ctx, `
		INSERT INTO events (kind, owner, id, state, last_seq_no, at)
		SELECT kind, owner, id, state, last_seq_no, at FROM events_pending ORDER BY key;
		DELETE FROM events_pending`)
}

// matchSchemas migrates the target to the source's schema version.
func matchSchemas(ctx context.Context, source, target *DB) error {
	sourceVersion, err := source.Version(ctx)
	if err != nil {
		return err
	}
	if sourceVersion == 0 {
		return errors.New("the source is not a Roadside database")
	}
	if sourceVersion > LatestVersion() {
		return tooNew(sourceVersion)
	}
	targetVersion, err := target.Version(ctx)
	if err != nil {
		return err
	}
	if targetVersion > sourceVersion {
		const format = "the target has schema version %d and the source %d: create a new, empty database"
		return fmt.Errorf(format, targetVersion, sourceVersion)
	}
	return target.migrateTo(ctx, sourceVersion)
}

// prepareTarget locks the tables and removes their seeded rows. It fails if any other row is there.
func prepareTarget(ctx context.Context, to Querier, tables []table) error {
	if to.postgres {
		// The source may be slow to read, and no node waits for this database yet.
		if err := to.Exec(ctx, `SET LOCAL idle_in_transaction_session_timeout = 0`); err != nil {
			return err
		}
	}
	for _, t := range tables {
		if to.postgres {
			if err := to.Exec(ctx, `LOCK TABLE `+t.name+` IN EXCLUSIVE MODE`); err != nil {
				return err
			}
		}
		if slices.Contains(seededTables, t.name) {
			if err := to.Exec(ctx, `DELETE FROM `+t.name); err != nil {
				return err
			}
		}
		var hasRows bool
		if err := to.Get(ctx, &hasRows, `SELECT EXISTS (SELECT 1 FROM `+t.name+`)`); err != nil {
			return err
		}
		if hasRows {
			return fmt.Errorf("the target has rows in %s: create a new, empty database", t.name)
		}
	}
	return nil
}
