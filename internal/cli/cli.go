// Package cli is Roadside's command line: the commands that belong to no service, and the list of the
// services, each of which has its commands in a package below this one.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/cli/xroadcmd"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/demo"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/internal/progress"
)

const (
	exitFailed = 1
	exitUsage  = 2
)

// commandLine is one run of the root command.
type commandLine struct {
	app            *command.App
	guide          command.Guide
	metricsAddress string
	// started is false as long as only the command line can be at fault.
	started bool
}

// Run runs one command line, and returns its exit code. release is empty unless the linker has set it.
func Run(ctx context.Context, release string, args []string, stdout, stderr io.Writer) int {
	app := &command.App{
		Program: node.Program{Version: version(release)},
		Stdout:  stdout,
		Stderr:  stderr,
		Display: progress.New(stderr),
	}
	for _, service := range services {
		app.Program.Services = append(app.Program.Services, service.Service)
	}
	line := &commandLine{app: app, guide: wholeGuide()}
	root := line.rootCommand()
	root.SetArgs(respellConf(args))
	root.SetOut(stdout)
	root.SetErr(stderr)
	cmd, err := root.ExecuteContextC(ctx)
	app.Display.Close()
	// The HTTP client puts its own words before this one.
	if noServer, ok := errors.AsType[command.NoServerError](err); ok {
		err = noServer
	}
	_, isUsage := errors.AsType[command.UsageError](err)
	switch {
	case err == nil:
		return 0
	case isUsage || !line.started:
		fmt.Fprintf(stderr, "roadside: %v\nUsage: %s\nSee %s --help.\n", err, cmd.UseLine(), cmd.CommandPath())
		return exitUsage
	case ctx.Err() != nil:
		fmt.Fprintln(stderr, "roadside: interrupted")
	case !errors.Is(err, command.ErrFound):
		fmt.Fprintf(stderr, "roadside: %v\n", err)
	}
	return exitFailed
}

// respellConf accepts -conf, with one dash, as IVXV's xroad-service does.
func respellConf(args []string) []string {
	// The copy is never nil, for which cobra would read the process's own arguments.
	args = append([]string{}, args...)
	for i, arg := range args {
		if arg == "-conf" || strings.HasPrefix(arg, "-conf=") {
			args[i] = "-" + arg
		}
	}
	return args
}

func (l *commandLine) rootCommand() *cobra.Command {
	app := l.app
	root := command.Group("roadside", "A contract-first X-Road REST adapter",
		l.serveCommand(),
		statusCommand(app),
		initCommand(app),
		doctorCommand(app),
		auditCommand(app),
		dbCommand(app),
		versionCommand(app),
		sandboxCommand(app),
		xroadcmd.Command(app),
		demo.Command(app))
	for _, service := range services {
		root.AddCommand(service.Commands(app)...)
	}
	root.Long = root.Short + ".\n\nStart with: roadside demo\n" +
		"Then set up one job of your own: roadside init --job JOB --trial\n" +
		"Exit codes: 0 done, 1 failed or a check found something, 2 wrong usage."
	root.SilenceErrors = true
	root.SilenceUsage = true
	root.Version = app.Program.Version

	// With -conf and no command it serves, so that it can stand in for xroad-service.
	askForACommand := root.RunE
	root.RunE = func(cmd *cobra.Command, args []string) error {
		if app.XRoadServiceFile == "" || len(args) > 0 {
			return askForACommand(cmd, args)
		}
		return l.serve(cmd.Context())
	}
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := l.checkFlags(cmd)
		l.started = err == nil
		app.Reach = l.guide.Commands[wordsOf(cmd)].Reach
		return err
	}
	l.addSharedFlags(root)
	l.addMetricsFlag(root)
	l.addHelp(root)
	l.addCompletion(root)
	return root
}

func (l *commandLine) addSharedFlags(root *cobra.Command) {
	flags := root.PersistentFlags()
	flags.StringVar(&l.app.ConfigFile, "config", config.DefaultFile, "the configuration `FILE`")
	flags.StringVar(&l.app.XRoadServiceFile, "conf", "",
		"use the configuration `FILE` of IVXV's xroad-service; with no command, serve")
	flags.StringVar(&l.app.Database, "database", "",
		"use this SQLite `FILE` or postgres:// URL, whatever the configuration says")
	l.app.ServeAfterVotingEnd = config.DefaultEVoters().ServeAfterVotingEnd
	command.AddDurationFlag(flags, &l.app.ServeAfterVotingEnd, "serve-after-voting-end",
		"with --conf, which has no key for it: how long an election stays on offer after VOTING_END")
	root.MarkFlagsMutuallyExclusive("config", "conf")
}

func (l *commandLine) checkFlags(cmd *cobra.Command) error {
	if l.app.Database != "" {
		if err := config.CheckDatabase(l.app.Database); err != nil {
			return fmt.Errorf("--database: %w", err)
		}
	}
	if cmd.Flags().Changed("serve-after-voting-end") && l.app.XRoadServiceFile == "" {
		return errors.New("--serve-after-voting-end goes with --conf; otherwise set evoters.serve_after_voting_end")
	}
	return errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
}
