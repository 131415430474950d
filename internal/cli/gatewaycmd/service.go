// Package gatewaycmd has the commands of the gateway.
package gatewaycmd

import (
	"context"
	"fmt"
	"io"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/gateway"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/internal/node/gatewaynode"
	"github.com/roadside-xroad/roadside/internal/words"
)

// Service is the gateway, with its commands.
var Service = command.Service{
	Service:      gatewaynode.Service,
	AfterRestore: afterRestore,
	Guide:        guide,
	Commands:     func(app *command.App) []*cobra.Command { return []*cobra.Command{commands{App: app}.group()} },
}

type commands struct{ *command.App }

func (c commands) group() *cobra.Command {
	return command.Group("gateway", "Look after the answers that the gateway remembers",
		c.unknown(), c.settle(), c.purge())
}

// overseeing returns a command that works on the database, and prints a result.
func (c commands) overseeing(
	use, short string, action func(ctx context.Context, overseer gateway.Overseer, args []string) error,
) *cobra.Command {
	onNode := func(ctx context.Context, n *node.Node, args []string) error {
		return action(ctx, gatewaynode.Overseer(n), args)
	}
	return c.WithJSON(command.New(use, short, c.WithNode(onNode)))
}

func (c commands) unknown() *cobra.Command {
	const short = "List the calls to a back end whose outcome is unknown"
	cmd := c.overseeing("unknown", short, func(ctx context.Context, overseer gateway.Overseer, _ []string) error {
		calls, err := overseer.UnknownCalls(ctx)
		if err != nil {
			return err
		}
		return command.Report(c.App, calls, func(w io.Writer) { printCalls(w, calls) })
	})
	cmd.Example = "  roadside gateway unknown"
	return cmd
}

func printCalls(w io.Writer, calls []gateway.UnknownCall) {
	if len(calls) == 0 {
		fmt.Fprintln(w, "No call's outcome is unknown.")
		return
	}
	fmt.Fprintln(w, "NUMBER\tAT\tSERVICE\tOPERATION\tCLIENT\tX-ROAD-REQUEST-ID")
	for _, call := range calls {
		fmt.Fprintf(w, "%d\t%s\t%s\t%s\t%s\t%s\n", call.Number, command.Timestamp(call.At), call.Service,
			command.Printable(call.Operation), call.Client, call.RequestID)
	}
}

type settlement struct {
	Number  int64           `json:"number"`
	Outcome gateway.Outcome `json:"outcome"`
}

func (c commands) settle() *cobra.Command {
	const short = "Say whether the back end has acted on a call of unknown outcome"
	var made, notMade bool
	cmd := c.overseeing("settle NUMBER", short, func(ctx context.Context, o gateway.Overseer, args []string) error {
		number, err := strconv.ParseInt(args[0], 10, 64)
		if err != nil {
			return command.Usagef("a call is named by its number in roadside gateway unknown")
		}
		if made == notMade {
			return command.Usagef("give either --made or --not-made")
		}
		settled := settlement{Number: number, Outcome: gateway.NotMade}
		text := "Call %d was not made. A repeat will be passed on.\n"
		if made {
			settled.Outcome = gateway.Made
			text = "Call %d was made. A repeat will be told so.\n"
		}
		if err := o.Settle(ctx, number, settled.Outcome); err != nil {
			return err
		}
		return command.Report(c.App, settled, func(w io.Writer) { fmt.Fprintf(w, text, number) })
	})
	cmd.Flags().BoolVar(&made, "made", false, "the back end has acted")
	cmd.Flags().BoolVar(&notMade, "not-made", false, "it has not, so a repeat may be passed on")
	cmd.Example = "  roadside gateway settle 17 --not-made"
	return cmd
}

type purged struct {
	Answers int64 `json:"answers"`
}

func (c commands) purge() *cobra.Command {
	const short = "Remove all remembered answers; their calls are still not made again"
	cmd := c.overseeing("purge", short, func(ctx context.Context, overseer gateway.Overseer, _ []string) error {
		answers, err := overseer.Purge(ctx)
		if err != nil {
			return err
		}
		return command.Report(c.App, purged{Answers: answers}, func(w io.Writer) {
			fmt.Fprintf(w, "Removed %s.\n", words.Count(answers, "answer"))
		})
	})
	cmd.Example = "  roadside gateway purge"
	return cmd
}
