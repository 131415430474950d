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

func (c commands) lookUp() *cobra.Command {
	const short = "Show one voter's e-votes; exit with 1 if the answer is not certain"
	return c.onNode("lookup ELECTION IDCODE", short, func(ctx context.Context, n *node.Node, args []string) error {
		voter, err := runninglistnode.Mirror(n).LookUp(ctx, args[0], args[1])
		if err != nil {
			return err
		}
		err = command.Report(c.App, voter.Model(), func(w io.Writer) { printVoter(w, voter) })
		return command.FoundIf(len(voter.Doubts) > 0, err)
	})
}

func printVoter(w io.Writer, voter mirror.Voter) {
	verdict := "has not e-voted"
	if voter.EVoted {
		verdict = "has e-voted"
	}
	basis := "running"
	if voter.ByFinalList {
		basis = "final"
	}
	if len(voter.Doubts) > 0 {
		fmt.Fprint(w, "Not certain: ")
	}
	fmt.Fprintf(w, "%s %s, according to the %s list\n", voter.IDCode, verdict, basis)
	for _, doubt := range voter.Doubts {
		fmt.Fprintf(w, "Caution: %s.\n", doubt.Message)
	}
	printVotes(w, "number", voter.Votes)
	printVotes(w, "removed, was number", voter.RemovedVotes)
}

func printVotes(w io.Writer, label string, votes []mirrorstore.Fact) {
	for _, vote := range votes {
		fmt.Fprintf(w, "%s %d\t%s\tKOV %s\tdistrict %d\treceived %s\n",
			label, vote.SeqNo, command.Printable(vote.VoterName), command.Printable(vote.KOVCode), vote.District,
			command.Timestamp(vote.ReceivedAt))
	}
}
