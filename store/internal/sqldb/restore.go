package sqldb

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/roadside-xroad/roadside/internal/progress"
)

// Restore puts a backup in the place of the database at location. It returns where it has kept the SQLite file that
// was there, if one was. A PostgreSQL database must be empty. Nothing is changed until the backup has passed check.
func Restore(ctx context.Context, backup, location string, report progress.Func, check Check) (kept string, err error) {
	source, err := OpenAsItIs(ctx, backup)
	if err != nil {
		return "", err
	}
	defer source.Close()
	if err := source.checkRestorable(ctx, location, check); err != nil {
		return "", fmt.Errorf("%s: %w", backup, err)
	}
	if IsPostgresURL(location) {
		return "", restoreToPostgres(ctx, source, location, report)
	}
	// A database on another volume is often reached by a link, which must go on leading to it.
	if target, err := filepath.EvalSymlinks(location); err == nil {
		location = target
	}
	if err := checkUnused(ctx, location); err != nil {
		return "", err
	}
	draft := location + draftMark + rand.Text()[:8]
	defer removeWithJournals(draft)
	if err := source.BackUp(ctx, draft, report, check); err != nil {
		return "", fmt.Errorf("copy %s: %w", backup, err)
	}
	// Copying takes a while, and a server may have been started meanwhile.
	if err := checkUnused(ctx, location); err != nil {
		return "", err
	}
	return replace(location, draft)
}

func (db *DB) checkRestorable(ctx context.Context, location string, check Check) error {
	version, err := db.Version(ctx)
	target, _ := os.Stat(location) // A target that is absent is not the backup.
	switch {
	case err != nil:
		return err
	case version == 0:
		return errors.New("it is empty, and no backup of Roadside's")
	case version > LatestVersion():
		return tooNew(version)
	case os.SameFile(target, db.file.identity):
		return errors.New("it is the database itself")
	}
	if err := db.CheckIntegrity(ctx); err != nil {
		return err
	}
	return check(ctx, db)
}

// checkUnused fails if a process has the file open. A file that is absent, or too damaged to open, is not in use.
func checkUnused(ctx context.Context, path string) error {
	alone, err := openSQLiteAlone(ctx, path)
	switch {
	case err == nil:
		return alone.Close()
	case errors.Is(err, fs.ErrNotExist), isDamaged(err):
		return nil
	}
	return err
}

// replace sets the file at path aside, and puts draft there. The path never leads to no file, where
// a server would begin a new database, and no journal of the old file is left to be applied to the new one.
func replace(path, draft string) (kept string, err error) {
	aside := path + ".before-restore-" + time.Now().UTC().Format("20060102T150405.000Z")
	if err := takeOwner(draft, path); err != nil {
		return "", err
	}
	err = os.Link(path, aside)
	if err == nil {
		kept = aside
	} else if !errors.Is(err, fs.ErrNotExist) {
		return "", err
	}
	for _, ending := range journals {
		if err := os.Rename(path+ending, aside+ending); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return "", err
		}
	}
	if err := os.Rename(draft, path); err != nil {
		return "", err
	}
	return kept, flush(filepath.Dir(path))
}

// takeOwner gives a file that root has made to the owner of the old database, or else of its folder.
func takeOwner(draft, path string) error {
	if os.Geteuid() != 0 {
		return nil
	}
	model, err := os.Stat(path)
	if err != nil {
		model, err = os.Stat(filepath.Dir(path))
	}
	if err != nil {
		return err
	}
	owner, _ := model.Sys().(*syscall.Stat_t) // Every Unix has this type.
	return os.Chown(draft, int(owner.Uid), int(owner.Gid))
}

func restoreToPostgres(ctx context.Context, source *DB, url string, report progress.Func) error {
	target, err := OpenAsItIs(ctx, url)
	if err != nil {
		return err
	}
	defer target.Close()
	var served bool
	err = target.Get(ctx, &served, `
		SELECT EXISTS (SELECT FROM pg_stat_activity WHERE datname = current_database() AND application_name = ?)`,
		serverName)
	if err != nil {
		return err
	}
	if served {
		return fmt.Errorf("the database: %w", errInUse)
	}
	_, _, err = copyAll(ctx, source, target, report)
	return err
}
