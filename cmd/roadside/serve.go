package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/config"
)

func (a *app) serveCommand() *cobra.Command {
	return command("serve", "Run everything that the configuration switches on", func(ctx context.Context, _ []string) error {
		return a.serve(ctx)
	})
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
	if err := n.listen(ctx); err != nil {
		return err
	}
	return n.run(ctx)
}
