package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/cli/healthpeer"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/sandbox/runner"
)

const sandboxHelp = `.

It reads a file of its own, by default sandbox.yaml. roadside init --job JOB --trial writes one.
The sections are security_server, collector, registers, isds, time_stamps, records, ehs, back_end,
health_network, and control, at which faults are ordered. For example:

  security_server:
    listen: 127.0.0.1:8444
    clients: [{id: DEV/GOV/1/portal}]
    services:
      - {id: DEV/GOV/2/zoo/pets, url: "http://127.0.0.1:3000/api", allow: [DEV/GOV/1/portal]}
  control: {listen: 127.0.0.1:8450}`

func sandboxCommand(app *command.App) *cobra.Command {
	const short = "Run stand-ins for a security server and the governments' systems"
	var cmd *cobra.Command
	cmd = command.New("sandbox", short, func(ctx context.Context, _ []string) error {
		if app.XRoadServiceFile != "" || app.Database != "" {
			return command.Usagef("the stand-ins have no database, and take their file with --config")
		}
		path := config.DefaultSandboxFile
		if cmd.Flags().Changed("config") {
			path = app.ConfigFile
		}
		settings, err := config.LoadSandbox(path)
		if err != nil {
			return err
		}
		return runner.Run(ctx, settings, app.Stdout, healthpeer.Start)
	})
	cmd.Long = short + sandboxHelp
	return cmd
}
