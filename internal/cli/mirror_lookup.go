package cli

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/server/mirror"
	store "github.com/roadside-xroad/roadside/store/mirror"
)

func (a *app) mirrorLookupCommand() *cobra.Command {
	const short = "Show one voter's e-votes; exit with 1 if the answer is not certain"
	return a.withJSON(command("lookup ELECTION IDCODE", short, a.withNode(func(ctx context.Context, n *node, args []string) error {
		voter, err := n.mirror().LookUp(ctx, args[0], args[1])
		if err != nil {
			return err
		}
		return foundIf(len(voter.Doubts) > 0, report(a, voter.Model(), func(w io.Writer) { printVoter(w, voter) }))
	})))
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

func printVotes(w io.Writer, label string, votes []store.Fact) {
	for _, v := range votes {
		fmt.Fprintf(w, "%s %d\t%s\tKOV %s\tdistrict %d\treceived %s\n",
			label, v.SeqNo, printable(v.VoterName), printable(v.KOVCode), v.District, v.ReceivedAt.Format(time.RFC3339))
	}
}
