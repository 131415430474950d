package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/progress"
)

const (
	exitFailed = 1
	exitUsage  = 2
)

// errFound is the failure of a command whose printed result already says what it found.
var errFound = errors.New("the check found something")

// usageError is a mistake in how a command was called.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// app is what all commands share.
type app struct {
	stdout, stderr io.Writer

	configFile       string
	xroadServiceFile string
	database         string
	// serveAfterVotingEnd completes xroadServiceFile.
	serveAfterVotingEnd time.Duration
	metricsAddress      string
	json                bool
	// display shows the progress of a long command.
	display *progress.Display
	// started is false as long as only the command line can be at fault.
	started bool
}

// Run runs one command line, and returns its exit code.
func Run(ctx context.Context, linked string, args []string, stdout, stderr io.Writer) int {
	release = linked
	a := &app{stdout: stdout, stderr: stderr, display: progress.New(stderr)}
	root := a.rootCommand()
	root.SetArgs(respellConf(args))
	root.SetOut(stdout)
	root.SetErr(stderr)
	cmd, err := root.ExecuteContextC(ctx)
	a.display.Close()
	_, isUsage := errors.AsType[usageError](err)
	switch {
	case err == nil:
		return 0
	case isUsage || !a.started:
		fmt.Fprintf(stderr, "roadside: %v\nUsage: %s\nSee %s --help.\n", err, cmd.UseLine(), cmd.CommandPath())
		return exitUsage
	case ctx.Err() != nil:
		fmt.Fprintln(stderr, "roadside: interrupted")
	case !errors.Is(err, errFound):
		fmt.Fprintf(stderr, "roadside: %v\n", err)
	}
	return exitFailed
}

// respellConf accepts -conf, with one dash, as IVXV's xroad-service does.
func respellConf(args []string) []string {
	args = append([]string{}, args...)
	for i, arg := range args {
		if arg == "-conf" || strings.HasPrefix(arg, "-conf=") {
			args[i] = "-" + arg
		}
	}
	return args
}

func (a *app) rootCommand() *cobra.Command {
	root := group("roadside", "A contract-first X-Road REST adapter",
		a.serveCommand(), a.statusCommand(), a.initCommand(), a.demoCommand(), a.versionCommand(),
		a.evotersCommand(), a.mirrorCommand(), a.bulkCommand(), a.messagingCommand(), a.xroadCommand(), a.auditCommand(), a.dbCommand(), a.doctorCommand())
	root.Long = root.Short + ".\n\nStart with: roadside demo\nExit codes: 0 done, 1 failed or a check found something, 2 wrong usage."
	root.SilenceErrors, root.SilenceUsage = true, true
	root.Version = version()
	needCommand := root.RunE
	root.RunE = func(cmd *cobra.Command, args []string) error {
		if a.xroadServiceFile == "" || len(args) > 0 {
			return needCommand(cmd, args)
		}
		return a.serve(cmd.Context())
	}
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
		if cmd.Flags().Changed("serve-after-voting-end") && a.xroadServiceFile == "" {
			err = errors.New("--serve-after-voting-end goes with --conf; otherwise set evoters.serve_after_voting_end")
		}
		if invalid := config.CheckDatabase(a.database); invalid != nil && a.database != "" {
			err = fmt.Errorf("--database: %w", invalid)
		}
		a.started = err == nil
		return err
	}
	flags := root.PersistentFlags()
	flags.StringVar(&a.configFile, "config", config.DefaultFile, "the configuration `FILE`")
	flags.StringVar(&a.xroadServiceFile, "conf", "", "use the configuration `FILE` of IVXV's xroad-service; with no command, serve")
	flags.StringVar(&a.database, "database", "", "use this SQLite `FILE` or postgres:// URL, whatever the configuration says")
	root.MarkFlagsMutuallyExclusive("config", "conf")
	flags.DurationVar(&a.serveAfterVotingEnd, "serve-after-voting-end", config.DefaultEVoters().ServeAfterVotingEnd,
		"with --conf, which has no key for it: how long an election stays on offer after VOTING_END")
	a.addMetricsFlag(root)
	return root
}

// group returns a command that only holds others.
func group(name, short string, commands ...*cobra.Command) *cobra.Command {
	cmd := &cobra.Command{Use: name + " COMMAND", Short: short, Args: cobra.ArbitraryArgs, SuggestionsMinimumDistance: 2}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 {
			fmt.Fprint(cmd.ErrOrStderr(), cmd.UsageString(), "\n")
			return usagef("a command is needed")
		}
		if similar := cmd.SuggestionsFor(args[0]); len(similar) > 0 {
			return usagef("unknown command %q; did you mean %s?", args[0], similar[0])
		}
		return usagef("unknown command %q", args[0])
	}
	cmd.AddCommand(commands...)
	return cmd
}

// command returns a command that takes the arguments named in use, such as
// "import ELECTION FILE"; one in brackets may be left out.
func command(use, short string, action func(ctx context.Context, args []string) error) *cobra.Command {
	wanted := strings.Fields(use)[1:]
	required := slices.DeleteFunc(slices.Clone(wanted), func(name string) bool { return strings.HasPrefix(name, "[") })
	return &cobra.Command{
		Use: use, Short: short,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) < len(required) {
				return fmt.Errorf("%s is missing", required[len(args)])
			}
			if len(args) > len(wanted) {
				return errors.New("too many arguments")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error { return action(cmd.Context(), args) },
	}
}

func (a *app) loadConfig(purpose config.Purpose) (cfg *config.Config, err error) {
	if a.xroadServiceFile != "" {
		cfg, err = config.LoadXRoadService(a.xroadServiceFile, a.serveAfterVotingEnd)
	} else {
		cfg, err = config.Load(a.configFile, purpose)
	}
	if err != nil {
		return nil, errors.Join(err, a.wrongFlagHint())
	}
	cfg.Database = cmp.Or(a.database, cfg.Database)
	// The service may have a state directory that the operator's shell knows nothing of.
	if _, err := os.Stat(cfg.Database); err != nil && a.xroadServiceFile != "" && a.database == "" && purpose == config.ForCommand {
		return nil, fmt.Errorf("there is no database at %s; under systemd, pass --database /var/lib/xroad-service/roadside.db", cfg.Database)
	}
	return cfg, nil
}

func (a *app) wrongFlagHint() error {
	switch {
	case filepath.Ext(a.xroadServiceFile) == ".yaml":
		return errors.New("--conf is for the JSON file of xroad-service; Roadside's own goes with --config")
	case filepath.Ext(a.configFile) == ".json":
		return errors.New("if this is the configuration of xroad-service, pass it with --conf")
	}
	return nil
}
