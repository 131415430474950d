// Package runninglistcmd has the commands of the running list: evoters for the provider, and mirror.
package runninglistcmd

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/internal/node/runninglistnode"
)

// Service is the running list, with its commands.
var Service = command.Service{
	Service:      runninglistnode.Service,
	AfterRestore: afterRestore,
	Guide:        guide,
	Commands: func(app *command.App) []*cobra.Command {
		provider := commands{App: app, forProvider: true}
		mirror := commands{App: app}
		return []*cobra.Command{provider.evotersGroup(), mirror.mirrorGroup()}
	},
}

// commands builds the commands of both sides, which share some of them.
type commands struct {
	*command.App
	forProvider bool
}

// onNode returns a command that works on the database, and prints a result.
func (c commands) onNode(use, short string, action command.NodeAction) *cobra.Command {
	run := func(ctx context.Context, n *node.Node, args []string) error {
		// A file with no service at all is how a script names a database.
		if c.forProvider && n.Config.EVoters == nil && n.Config.HasService() {
			lack := n.Lacks("evoters", "a server needs to publish these elections")
			command.PrintWarning(c.Stderr, lack.Error()+"; is this the provider's configuration?")
		}
		return action(ctx, n, args)
	}
	return c.WithJSON(command.New(use, short, c.WithNode(run)))
}

func addEncodingFlag(cmd *cobra.Command, encoding *string) {
	cmd.Flags().StringVar(encoding, "encoding", "",
		"the file's `ENCODING`, such as windows-1257, if it is not clear from the file")
}
