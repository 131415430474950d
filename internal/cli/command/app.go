package command

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/user"
	"path/filepath"
	"strconv"
	"time"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/internal/progress"
	"github.com/roadside-xroad/roadside/store"
)

// App is one run of the program: its output, and the flags that all commands share.
type App struct {
	Program        node.Program
	Stdout, Stderr io.Writer
	// Display shows the progress of a long command.
	Display *progress.Display

	ConfigFile string
	// XRoadServiceFile, if set, is the configuration of IVXV's xroad-service, in place of ConfigFile.
	XRoadServiceFile string
	// ServeAfterVotingEnd completes XRoadServiceFile, which has no key for it.
	ServeAfterVotingEnd time.Duration
	// Database, if set, overrides the configuration's.
	Database string
	JSON     bool

	// Reach is that of the command that runs.
	Reach Reach
	// LogsAsServer is set by a command that does a server's work, and so has no other way to tell of it.
	LogsAsServer bool
}

// LoadConfig reads the configuration that the flags name.
func (a *App) LoadConfig(purpose config.Purpose) (*config.Config, error) {
	cfg, err := a.readConfig(purpose)
	if err != nil {
		return nil, errors.Join(err, a.wrongFlagHint())
	}
	if a.Database != "" {
		cfg.Database = a.Database
		return cfg, nil
	}
	// The service may have a state directory that the operator's shell knows nothing of.
	if a.XRoadServiceFile != "" && purpose == config.ForCommand && !exists(cfg.Database) {
		const hint = "under systemd, pass --database /var/lib/xroad-service/roadside.db"
		return nil, fmt.Errorf("there is no database at %s; %s", cfg.Database, hint)
	}
	return cfg, nil
}

func (a *App) readConfig(purpose config.Purpose) (*config.Config, error) {
	if a.XRoadServiceFile != "" {
		return config.LoadXRoadService(a.XRoadServiceFile, a.ServeAfterVotingEnd)
	}
	if err := config.CheckFilledIn(a.ConfigFile); err != nil {
		return nil, err
	}
	return config.Load(a.ConfigFile, purpose)
}

func (a *App) wrongFlagHint() error {
	switch {
	case filepath.Ext(a.XRoadServiceFile) == ".yaml":
		return errors.New("--conf is for the JSON file of xroad-service; Roadside's own goes with --config")
	case filepath.Ext(a.ConfigFile) == ".json":
		return errors.New("if this is the configuration of xroad-service, pass it with --conf")
	}
	return nil
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// NodeAction is what a command does on an open database.
type NodeAction func(ctx context.Context, n *node.Node, args []string) error

// WithNode returns the action of a command that works on the database, whether or not a server does too.
func (a *App) WithNode(action NodeAction) Action {
	return func(ctx context.Context, args []string) error {
		cfg, err := a.LoadConfig(config.ForCommand)
		if err != nil {
			return err
		}
		return a.OnNode(ctx, cfg, func(ctx context.Context, n *node.Node) error { return action(ctx, n, args) })
	}
}

// OnNode opens a configuration's database, and does work on it as the operator.
func (a *App) OnNode(ctx context.Context, cfg *config.Config, work func(context.Context, *node.Node) error) error {
	n, err := a.openNode(ctx, cfg)
	if err != nil {
		return err
	}
	defer n.Close()
	n.Progress = a.Display.Show
	return AsOperator(ctx, n.DB, func(ctx context.Context) error { return work(ctx, n) })
}

// AsOperator runs a command's work so that the audit trail has who did it, and whether it failed.
func AsOperator(ctx context.Context, db *store.DB, work func(context.Context) error) error {
	ctx = audit.By(ctx, db.Audit(), operatorName(), audit.Command)
	err := work(ctx)
	if err == nil || errors.Is(err, ErrFound) {
		return err
	}
	return errors.Join(err, audit.Fail(ctx, err))
}

// operatorName is who runs a command. Under sudo it names both, since SUDO_USER is only the caller's word.
func operatorName() string {
	name := "uid " + strconv.Itoa(os.Getuid())
	if current, err := user.Current(); err == nil {
		name = current.Username
	}
	if caller := os.Getenv("SUDO_USER"); caller != "" && caller != name {
		return caller + " as " + name
	}
	return name
}
