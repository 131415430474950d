package doctor

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/roadside-xroad/roadside/internal/checkup"
	"github.com/roadside-xroad/roadside/store"
)

const databaseLeg = "database"

func checkDatabase(ctx context.Context, location string, c *checkup.Checkup) {
	isFile := !strings.Contains(location, "://")
	if isFile {
		if err := tryWritingIn(filepath.Dir(location)); err != nil {
			c.Fail(databaseLeg, err.Error(), "the folder must exist, have room, and be the server's user's to write")
			return
		}
	}
	var schema store.Schema
	err := c.Within(ctx, func(ctx context.Context) (err error) {
		schema, err = tryDatabase(ctx, location)
		return err
	})
	switch {
	case isFile && errors.Is(err, fs.ErrNotExist):
		c.Pass(databaseLeg, "there is none yet; the first start makes "+location)
	case err != nil:
		c.Fail(databaseLeg, err.Error(), "check the key database; PostgreSQL must be up and this user own the "+
			"database, and a SQLite file and its folder must be this user's to write")
	default:
		checkSchema(schema, c)
		checkSoundness(ctx, location, c)
	}
}

// checkSoundness has no time limit, since it reads the whole database.
func checkSoundness(ctx context.Context, location string, c *checkup.Checkup) {
	const leg = "database's content"
	db, err := store.OpenAsItIs(ctx, location)
	if err != nil {
		c.Skip(leg, err.Error(), "")
		return
	}
	defer db.Close()
	c.Judge(leg, db.CheckForDamage(ctx), "no damage was found",
		"stop the servers, and run roadside db restore with a backup from before the damage")
	unsafe, err := db.UnsafeSettings(ctx)
	if err != nil {
		c.Skip("PostgreSQL's settings", err.Error(), "")
	}
	for _, name := range unsafe {
		detail := name + " is off, so a power cut can lose what was acknowledged, or damage all of it"
		c.Warn("PostgreSQL's settings", detail, "set "+name+" = on in postgresql.conf")
	}
}

func checkSchema(schema store.Schema, c *checkup.Checkup) {
	switch {
	case schema.Version > schema.Latest:
		const format = "its schema version is %d, and this roadside knows only up to %d"
		c.Fail(databaseLeg, fmt.Sprintf(format, schema.Version, schema.Latest), "use a newer roadside")
	case schema.Version > 0 && schema.Version < schema.Latest:
		const format = "the next start migrates it from schema version %d to %d"
		c.Warn(databaseLeg, fmt.Sprintf(format, schema.Version, schema.Latest), "run roadside db backup first")
	default:
		c.Pass(databaseLeg, fmt.Sprintf("it answers, with schema version %d", schema.Version))
	}
}

func tryDatabase(ctx context.Context, location string) (store.Schema, error) {
	db, err := store.OpenAsItIs(ctx, location)
	if err != nil {
		return store.Schema{}, err
	}
	defer db.Close()
	schema, err := db.Schema(ctx)
	if err != nil {
		return store.Schema{}, err
	}
	return schema, db.TryWriting(ctx)
}

func tryWritingIn(folder string) error {
	trial, err := os.CreateTemp(folder, ".roadside-doctor-")
	if err != nil {
		return fmt.Errorf("no file can be made in %s: %w", folder, errors.Unwrap(err))
	}
	_, err = trial.Write(make([]byte, 1<<20)) // An empty file fits on a full disk.
	return errors.Join(err, trial.Close(), os.Remove(trial.Name()))
}
