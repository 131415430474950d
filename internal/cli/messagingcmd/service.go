// Package messagingcmd has the commands of the helsenorge.no bridge.
package messagingcmd

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/internal/node/messagingnode"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/server/messaging"
)

// Service is the bridge, with its commands.
var Service = command.Service{
	Service:      messagingnode.Service,
	AfterRestore: afterRestore,
	Guide:        guide,
	Commands:     func(app *command.App) []*cobra.Command { return []*cobra.Command{commands{app}.group()} },
}

type commands struct{ *command.App }

func (c commands) group() *cobra.Command {
	cmd := command.Group("messaging", "Send and receive health messages over the helsenorge.no AMQP profile",
		c.check(), c.send(), c.call(), c.resend(), c.withdraw(), c.dismiss(),
		c.show(), c.search(), c.document(),
		c.inbox(), c.confirm(), c.accept(), c.reject(),
		c.listErrors(), c.deadLetters(),
		c.parties(), c.party(), c.agreement(),
		c.links(), c.status(), c.purge(), c.topology(),
		c.setPaused("pause", "Stop reading a queue or, for the link outbox, stop sending", true),
		c.setPaused("resume", "Lift a link's pause", false))
	cmd.Long = cmd.Short + `.

The commands work on the database, as the operator; a server does the sending and receiving.`
	return cmd
}

// bridgeAction is what a command does with the service. It acts as service.Operator().
type bridgeAction func(ctx context.Context, service *messaging.Service, args []string) error

// onBridge returns a command that works on the database, and prints a result.
func (c commands) onBridge(use, short string, action bridgeAction) *cobra.Command {
	return c.WithJSON(command.New(use, short, c.withBridge(action)))
}

func (c commands) withBridge(action bridgeAction) command.Action {
	return c.WithNode(func(ctx context.Context, n *node.Node, args []string) error {
		service, err := messagingnode.OfflineWithParties(ctx, n)
		if err != nil {
			return err
		}
		return action(ctx, service, args)
	})
}

func addHERIDFlag(cmd *cobra.Command, id *amqpprofile.HERID, name, usage string) {
	cmd.Flags().Int32Var((*int32)(id), name, 0, usage)
}

// addPagingFlags takes the name of the cursor's flag, which tells in which direction the list runs.
func addPagingFlags(cmd *cobra.Command, paging *messaging.Paging, cursorName string) {
	addHERIDFlag(cmd, &paging.Own, "her-id", "only this `HER-ID` of our own")
	cmd.Flags().Int64Var(&paging.Cursor, cursorName, 0, "continue from this `CURSOR`, which --json prints")
	command.AddLimitFlag(cmd, &paging.Limit)
	cmd.PreRunE = func(*cobra.Command, []string) error {
		if paging.Limit < 1 {
			return command.Usagef("--limit is at least 1")
		}
		return nil
	}
}
