package cli

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/doctor"
	"github.com/roadside-xroad/roadside/internal/node"
)

func (l *commandLine) serveCommand() *cobra.Command {
	const short = "Run everything that the configuration switches on"
	cmd := command.New("serve", short, func(ctx context.Context, _ []string) error { return l.serve(ctx) })
	cmd.Long = short + `.

On SIGHUP it reads its certificates, pins, tokens and allow lists anew. Other changes take a restart.`
	l.addMetricsFlag(cmd)
	return cmd
}

// addMetricsFlag adds a flag in place of a key, because the file of xroad-service has no key for it.
func (l *commandLine) addMetricsFlag(cmd *cobra.Command) {
	cmd.Flags().StringVar(&l.metricsAddress, "metrics-listen", "",
		"serve /metrics, /healthz and /readyz at this `ADDRESS`, such as 127.0.0.1:9090, "+
			"over plain HTTP and without a token")
}

func (l *commandLine) serve(ctx context.Context) error {
	// The signal is caught from the first moment, since it would otherwise end a server that is still starting.
	hangUps := make(chan os.Signal, 1)
	signal.Notify(hangUps, syscall.SIGHUP)
	defer signal.Stop(hangUps)
	read := func() (*config.Config, error) { return l.app.LoadConfig(config.ForServing) }
	cfg, err := read()
	if err != nil {
		return err
	}
	n, err := node.OpenToServe(ctx, l.app.Program, cfg, l.app.Stderr)
	if err != nil {
		return err
	}
	defer n.Close()
	n.MetricsAddress = l.metricsAddress
	n.OfferDoctor(doctor.Examine)
	if err := n.Listen(ctx); err != nil {
		return err
	}
	n.AddWorker(n.ReloadOn(hangUps, read))
	return n.Run(ctx)
}
