package runninglistcmd

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/internal/node/runninglistnode"
	"github.com/roadside-xroad/roadside/server/mirror"
	mirrorstore "github.com/roadside-xroad/roadside/store/mirror"
)

func (c commands) mirrorGroup() *cobra.Command {
	const afterSkip = `The next sync fetches the later facts. Until the final list decides, every "no" has a doubt.`
	return command.Group("mirror", "Keep and use a copy of the running list (VIS3)",
		c.syncCopies(),
		c.mirrorStatus(),
		c.lookUp(),
		c.verify(),
		c.resync(),
		c.reconcile(),
		c.unloadFinalList(),
		c.exportCopy(),
		c.purgeCopy(),
		c.skip(afterSkip, func(n *node.Node) (skipper, error) { return runninglistnode.Replicator(n) }))
}

func (c commands) exportCopy() *cobra.Command {
	var removed bool
	cmd := c.export(func(n *node.Node) exporter {
		if removed {
			return runninglistnode.Mirror(n).ExportRemoved
		}
		return runninglistnode.Mirror(n).Export
	})
	cmd.Flags().BoolVar(&removed, "removed", false,
		"print the facts that resyncs have removed, under their old numbers")
	return cmd
}

func (c commands) purgeCopy() *cobra.Command {
	const short = "Erase an election's copy, removed facts and final list from the database's files"
	var force, removed bool
	cmd := c.onNode("purge ELECTION", short, func(ctx context.Context, n *node.Node, args []string) (err error) {
		var election mirrorstore.Election
		done := "%s is purged\n"
		if removed {
			done = "%s: the facts that resyncs had removed are purged\n"
			election, err = runninglistnode.Mirror(n).PurgeRemoved(ctx, args[0])
		} else {
			election, err = runninglistnode.Mirror(n).Purge(ctx, args[0], force)
		}
		if err != nil {
			return err
		}
		return command.Report(c.App, mirror.ElectionModel(election), func(w io.Writer) {
			fmt.Fprintf(w, done, election.Name)
		})
	})
	cmd.Flags().BoolVar(&force, "force", false, "purge although the provider has not ended the election")
	cmd.Flags().BoolVar(&removed, "removed", false, "erase only the facts that resyncs have removed, and keep the copy")
	return cmd
}
