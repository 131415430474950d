package command

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"strings"

	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/store"
)

// openNode opens a configuration's database, and says so if there was none, since the path may be a slip.
func (a *App) openNode(ctx context.Context, loaded *config.Config) (*node.Node, error) {
	cfg := *loaded
	// What a server would log as news, a command prints as its result.
	if cfg.Log.Level == slog.LevelInfo && !a.LogsAsServer {
		cfg.Log.Level = slog.LevelWarn
	}
	db, isNew := lookAt(ctx, cfg.Database)
	switch {
	case db != nil:
		return node.On(db, a.Program, &cfg, a.Stderr), nil
	case isNew && a.Reach == ReadsDatabase:
		return a.openEmpty(ctx, cfg)
	}
	n, err := node.Open(ctx, a.Program, &cfg, a.Stderr)
	if err == nil && isNew {
		fmt.Fprintf(a.Stderr, "Made a new database, %s.\n", cfg.DatabaseName())
	}
	return n, err
}

// lookAt tells whether a database has yet to be begun. A file shows that without being opened. PostgreSQL has to be
// asked, and the connection is returned if it is ready for use. Any failure is left for the opening to report.
func lookAt(ctx context.Context, location string) (ready *store.DB, isNew bool) {
	if !strings.Contains(location, "://") {
		file, err := os.Stat(location)
		return nil, errors.Is(err, fs.ErrNotExist) || (err == nil && file.Size() == 0)
	}
	db, err := store.OpenAsItIs(ctx, location)
	if err != nil {
		return nil, false
	}
	schema, err := db.Schema(ctx)
	if err == nil && schema.Version == schema.Latest {
		return db, false
	}
	_ = db.Close() // Nothing was written.
	return nil, err == nil && schema.Version == 0
}

// openEmpty gives a command that only reads a temporary database, so that a script still gets its empty result
// from an installation that has not been used yet. A database that was named by hand has to exist.
func (a *App) openEmpty(ctx context.Context, cfg config.Config) (*node.Node, error) {
	if a.Database != "" {
		const format = "there is no database at %s, so there is nothing to read; check --database"
		return nil, fmt.Errorf(format, cfg.DatabaseName())
	}
	fmt.Fprintf(a.Stderr, "There is no database at %s yet, so there is nothing to read.\n", cfg.DatabaseName())
	folder, err := os.MkdirTemp("", "roadside-empty-")
	if err != nil {
		return nil, err
	}
	db, err := store.Open(ctx, filepath.Join(folder, "empty.db"))
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(folder))
	}
	n := node.On(db, a.Program, &cfg, a.Stderr)
	n.OnClose(func() { _ = os.RemoveAll(folder) }) // It is only a temporary folder.
	return n, nil
}
