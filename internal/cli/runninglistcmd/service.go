// Package runninglistcmd has the commands of the running list: evoters for the provider, and mirror.
package runninglistcmd

import (
	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/node/runninglistnode"
)

// Service is the running list, with its commands.
var Service = command.Service{
	Service:      runninglistnode.Service,
	AfterRestore: afterRestore,
	Guide:        guide,
	Commands: func(app *command.App) []*cobra.Command {
		c := commands{app}
		return []*cobra.Command{c.evotersGroup(), c.mirrorGroup()}
	},
}

// commands builds the commands of both sides, which share some of them.
type commands struct{ *command.App }

// onNode returns a command that works on the database, and prints a result.
func (c commands) onNode(use, short string, action command.NodeAction) *cobra.Command {
	return c.WithJSON(command.New(use, short, c.WithNode(action)))
}

func addEncodingFlag(cmd *cobra.Command, encoding *string) {
	cmd.Flags().StringVar(encoding, "encoding", "",
		"the file's `ENCODING`, such as windows-1257, if it is not clear from the file")
}
