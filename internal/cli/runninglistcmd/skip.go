package runninglistcmd

import (
	"context"
	"fmt"
	"io"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/gen/mirrorrecovery"
	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/node"
)

// skipper is either side of the running list.
type skipper interface {
	Skip(ctx context.Context, election string, seqNo int64) (evote.Skip, error)
}

// skip takes the sentence that tells what a skip means on its side.
func (c commands) skip(consequence string, side func(*node.Node) (skipper, error)) *cobra.Command {
	const short = "Go past the number that holds an election up, and leave it without a fact"
	cmd := c.onNode("skip ELECTION NUMBER", short, func(ctx context.Context, n *node.Node, args []string) error {
		election := args[0]
		seqNo, err := strconv.ParseInt(args[1], 10, 64)
		if err != nil || seqNo < 1 {
			return command.Usagef("NUMBER is the sequence number that roadside status names")
		}
		service, err := side(n)
		if err != nil {
			return err
		}
		skip, err := service.Skip(ctx, election, seqNo)
		if err != nil {
			return err
		}
		model := mirrorrecovery.Skip{
			Election:  election,
			SeqNo:     skip.SeqNo,
			SkippedAt: skip.SkippedAt,
			Cause:     skip.Cause,
		}
		return command.Report(c.App, model, func(w io.Writer) {
			fmt.Fprintf(w, "%s: skipped number %d (%s)\n", election, skip.SeqNo, command.Printable(skip.Cause))
			fmt.Fprintln(w, consequence)
		})
	})
	cmd.Long = short + ".\n\n" + consequence
	return cmd
}
