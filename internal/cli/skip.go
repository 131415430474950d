package cli

import (
	"context"
	"fmt"
	"io"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/gen/mirrorrecovery"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
)

// skipper is either side of the running list.
type skipper interface {
	Skip(ctx context.Context, election string, seqNo int64) (evote.Skip, error)
}

// skipCommand takes the sentence that tells what a skip means on its side.
func (a *app) skipCommand(consequence string, side func(*node) (skipper, error)) *cobra.Command {
	const short = "Go past the number that holds an election up, and leave it without a fact"
	cmd := command("skip ELECTION NUMBER", short, a.withNode(func(ctx context.Context, n *node, args []string) error {
		election := args[0]
		seqNo, err := strconv.ParseInt(args[1], 10, 64)
		if err != nil || seqNo < 1 {
			return usagef("NUMBER is the sequence number that roadside status names")
		}
		service, err := side(n)
		if err != nil {
			return err
		}
		skip, err := service.Skip(ctx, election, seqNo)
		if err != nil {
			return err
		}
		model := mirrorrecovery.Skip{Election: election, SeqNo: skip.SeqNo, SkippedAt: skip.SkippedAt, Cause: skip.Cause}
		return report(a, model, func(w io.Writer) {
			fmt.Fprintf(w, "%s: skipped number %d (%s)\n%s\n", election, skip.SeqNo, printable(skip.Cause), consequence)
		})
	}))
	cmd.Long = short + ".\n\n" + consequence
	return a.withJSON(cmd)
}
