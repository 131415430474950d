package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/config"
)

func (a *app) serveCommand() *cobra.Command {
	cmd := command("serve", "Run everything that the configuration switches on", func(ctx context.Context, _ []string) error {
		return a.serve(ctx)
	})
	a.addMetricsFlag(cmd)
	return cmd
}

// addMetricsFlag is a flag because the file of xroad-service has no key for it.
func (a *app) addMetricsFlag(cmd *cobra.Command) {
	cmd.Flags().StringVar(&a.metricsAddress, "metrics-listen", "",
		"serve /metrics, /healthz and /readyz at this `ADDRESS`, such as 127.0.0.1:9090, over plain HTTP and without a token")
}

func (a *app) serve(ctx context.Context) error {
	cfg, err := a.loadConfig(config.ForServing)
	if err != nil {
		return err
	}
	n, err := openNode(ctx, cfg, a.stderr)
	if err != nil {
		return err
	}
	defer n.close()
	n.metricsAddress = a.metricsAddress
	if err := n.listen(ctx); err != nil {
		return err
	}
	return n.run(ctx)
}
