// Package demo runs real nodes, wired from real configuration files, around stand-ins for the
// government's systems. It plays one sample of each service, and then keeps some traffic going.
package demo

import (
	"context"
	"crypto/rand"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/cli/command"
)

const defaultPort = 8080

// Command returns the command demo.
func Command(app *command.App) *cobra.Command {
	const short = "Run every service on this machine, around stand-ins for the government's systems"
	d := &demo{app: app, token: rand.Text(), ticket: rand.Text()}
	var topology bool
	var cmd *cobra.Command
	cmd = command.New("demo", short, func(ctx context.Context, _ []string) error {
		if topology {
			return d.printTopology()
		}
		// Nobody types the addresses of a demo that ends at once, so it takes free ports.
		if d.once && !cmd.Flags().Changed("port") {
			d.port = 0
		}
		if d.port < 0 || d.port+portCount > 1<<16 {
			return command.Usagef("--port %d leaves no room for %d ports", d.port, portCount)
		}
		if app.JSON && !d.once {
			return command.Usagef("--json needs --once")
		}
		if err := d.checkBroker(ctx); err != nil {
			return err
		}
		return d.run(ctx)
	})
	flags := cmd.Flags()
	flags.StringVar(&d.dir, "dir", "",
		"keep the configurations, keys, databases and logs in `DIR`, not in a temporary folder")
	flags.IntVar(&d.port, "port", defaultPort,
		"the first `PORT`, an admin listener; the rest take the next ones; 0 takes free ones")
	flags.BoolVar(&d.once, "once", false,
		"mirror 300,000 facts, compare the two copies, run the other samples, and exit")
	flags.StringVar(&d.brokerURL, "broker", "",
		"send the health messages through the RabbitMQ at this `URL`, not through in-process queues")
	flags.BoolVar(&topology, "topology", false, "print the definitions that --broker needs, and exit")
	return app.WithJSON(cmd)
}
