package sqldb

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/jmoiron/sqlx"

	"github.com/roadside-xroad/roadside/internal/progress"
)

// BackUp writes the database to a new SQLite file, and has check read that file. A file that fails the
// check is kept under another name, since it may be the best that is left.
func (db *DB) BackUp(ctx context.Context, path string, report progress.Func, check Check) error {
	if _, err := os.Lstat(path); err == nil {
		return fmt.Errorf("%s exists, and a backup never overwrites a file", path)
	}
	draft, err := filepath.Abs(path + draftMark + rand.Text()[:8])
	if err != nil {
		return err
	}
	if err := createPrivate(draft); err != nil {
		return fmt.Errorf("no backup can be written in the folder %s: %w", filepath.Dir(path), errors.Unwrap(err))
	}
	defer removeWithJournals(draft)
	if err := db.backUpThrough(ctx, draft, path, report, check); err != nil {
		return fmt.Errorf("no backup was made: %w", err)
	}
	return flush(filepath.Dir(path))
}

// draftMark is in the name of a backup that is being written. The name is visible, since a kill leaves the file behind.
const draftMark = ".unfinished-"

// journals are the endings of the files that SQLite keeps beside a database.
var journals = []string{"-wal", "-shm", "-journal"}

func removeWithJournals(path string) {
	for _, ending := range append([]string{""}, journals...) {
		_ = os.Remove(path + ending) // Most of them do not exist.
	}
}

// Drafts returns the unfinished backups in a folder, and the hidden folders in which an older Roadside wrote them.
func Drafts(folder string) (paths []string) {
	entries, _ := os.ReadDir(folder) // A folder that cannot be read has none to name.
	for _, entry := range entries {
		if strings.Contains(entry.Name(), draftMark) || strings.HasPrefix(entry.Name(), ".roadside-backup-") {
			paths = append(paths, filepath.Join(folder, entry.Name()))
		}
	}
	return paths
}

// backUpThrough writes the backup as draft, and renames that to path once it is on the disk and checked.
func (db *DB) backUpThrough(ctx context.Context, draft, path string, report progress.Func, check Check) error {
	if err := db.writeDraft(ctx, draft, report); err != nil {
		return err
	}
	if err := finishDraft(ctx, draft); err != nil {
		return err
	}
	if err := flush(draft); err != nil {
		return err
	}
	if err := checkDraft(ctx, draft, path, check); err != nil {
		return err
	}
	return os.Rename(draft, path)
}

func (db *DB) writeDraft(ctx context.Context, draft string, report progress.Func) error {
	if db.postgres {
		return db.backUpPostgres(ctx, draft, report)
	}
	return db.backUpSQLite(ctx, draft)
}

// backUpSQLite opens a connection of its own. The readers may not write a file,
// and the one writer has to stay free for the services.
func (db *DB) backUpSQLite(ctx context.Context, draft string) error {
	return onSQLite(ctx, db.path, func(connection *sqlx.DB) error {
		_, err := connection.ExecContext(ctx, `VACUUM INTO ?`, sqliteURI(draft))
		return err
	})
}

func (db *DB) backUpPostgres(ctx context.Context, draft string, report progress.Func) error {
	file, err := openSQLite(ctx, draft)
	if err != nil {
		return err
	}
	_, _, err = copyAll(ctx, db, file, report)
	return errors.Join(err, file.Close())
}

func finishDraft(ctx context.Context, path string) error {
	return onSQLite(ctx, path, func(connection *sqlx.DB) error {
		// A file in WAL mode cannot be read where it cannot be written.
		if _, err := connection.ExecContext(ctx, `PRAGMA journal_mode = DELETE`); err != nil {
			return err
		}
		return checkIntegrity(ctx, Querier{runner: connection})
	})
}

// Check reads a database of any schema version, and fails if its content is damaged.
type Check func(ctx context.Context, db *DB) error

func checkDraft(ctx context.Context, draft, path string, check Check) error {
	var damage error
	err := onSQLite(ctx, draft, func(connection *sqlx.DB) error {
		damage = check(ctx, newSQLiteDB(draft, connection, connection))
		return ctx.Err() // A check that was interrupted has found no damage.
	})
	if err != nil || damage == nil {
		return err
	}
	kept := path + ".damaged"
	if err := os.Link(draft, kept); err != nil { // Unlike a rename, a link overwrites nothing.
		return damage
	}
	return fmt.Errorf("%w; what was read is kept as %s, which holds personal data", damage, kept)
}

func onSQLite(ctx context.Context, path string, use func(*sqlx.DB) error) error {
	connection, err := connectSQLite(ctx, sqliteConnector{file: openedFile{path: path}, options: sqliteCommon}, 1)
	if err != nil {
		return err
	}
	return errors.Join(use(connection), connection.Close())
}

func flush(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(file.Sync(), file.Close())
}
