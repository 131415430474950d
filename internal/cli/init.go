package cli

import (
	"context"
	_ "embed"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/cli/starter"
	"github.com/roadside-xroad/roadside/internal/config"
)

//go:embed init.yaml
var configTemplate string

const initHelp = `.

Without --job the configuration is a provider's, with the other jobs in comments. The jobs are:

  provider   publish the running list of e-voters (EHS)
  mirror     keep a copy of that list (VIS3)
  bulk       take bulk requests to the Czech registers (FAIS)
  forms      issue sealed extracts from those registers (FAIS)
  messaging  send and receive Norwegian health messages
  gateway    publish your own service on X-Road, and call others

With --job, each value that only you know is written as FILL_IN, and roadside doctor lists those that are left.
With --trial nothing is left: it adds certificates, a sample input and a file for roadside sandbox, and prints the
commands that give a first result. Nothing is ever overwritten.`

func initCommand(app *command.App) *cobra.Command {
	const short = "Write a commented configuration, an RSA key and a certificate"
	order := starter.Order{DefaultConfig: configTemplate}
	cmd := command.New("init [DIR]", short, func(ctx context.Context, args []string) error {
		order.ConfigPath = app.ConfigFile
		if len(args) == 1 {
			order.ConfigPath = filepath.Join(args[0], config.DefaultFile)
		}
		written, err := starter.Write(ctx, order)
		if err != nil {
			return err
		}
		return command.Report(app, written, written.Print)
	})
	cmd.Long = short + initHelp
	flags := cmd.Flags()
	flags.StringSliceVar(&order.Hosts, "host", nil, "a further `NAME` or address for the certificate, beside localhost")
	flags.StringVar(&order.Job, "job", "", "configure this `JOB` alone: "+strings.Join(starter.Jobs(), ", "))
	flags.BoolVar(&order.Trial, "trial", false, "with --job: add all that trying it against roadside sandbox needs")
	flags.IntSliceVar(&order.Ports, "port", nil,
		"with --trial: the first `PORT`, and the rest take the next ones; or a list of them; 0 takes free ones")
	return app.WithJSON(cmd)
}
