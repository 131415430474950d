package cli

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/server/evoters"
)

func (a *app) evotersCommand() *cobra.Command {
	var forget bool
	purge := a.electionCommand("purge", "Erase a closed election's facts from the database's files",
		func(s *evoters.Service, ctx context.Context, name string) (evoters.Election, error) {
			return s.Purge(ctx, name, forget)
		})
	purge.Flags().BoolVar(&forget, "forget", false, "also remove the election itself, so that its id can start again from 1")
	return group("evoters", "Publish the running list of e-voters (EHS)",
		a.electionCommand("open", "Open an election, or offer a closed one again", (*evoters.Service).Open),
		a.electionCommand("close", "Stop offering an election; consumers get 410", (*evoters.Service).Close),
		purge, a.evotersStatusCommand(), a.evotersRecordCommand(), a.evotersImportCommand(),
		a.exportCommand(func(n *node) exporter { return n.evoters().Export }),
		a.skipCommand("The later facts are served under their own numbers, and each consumer has to go past this one too.",
			func(n *node) (skipper, error) { return n.evoters(), nil }))
}

func (a *app) electionCommand(name, short string, change func(*evoters.Service, context.Context, string) (evoters.Election, error)) *cobra.Command {
	return a.withJSON(command(name+" ELECTION", short, a.withNode(func(ctx context.Context, n *node, args []string) error {
		election, err := change(n.evoters(), ctx, args[0])
		if err != nil {
			return err
		}
		return report(a, election.Model(), func(w io.Writer) {
			if election.State == evoters.Forgotten {
				fmt.Fprintf(w, "%s is purged and forgotten; its id can start again from 1\n", election.Name)
			} else {
				fmt.Fprintf(w, "%s is %s; its last number is %d\n", election.Name, election.State, election.LastSeqNo)
			}
			if election.Warning != "" {
				fmt.Fprintln(w, "Warning:", printable(election.Warning))
			}
		})
	})))
}

func (a *app) evotersStatusCommand() *cobra.Command {
	const short = "Show the elections and their concerns; exit with 1 if one is critical"
	return a.withJSON(command("status", short, a.withNode(func(ctx context.Context, n *node, _ []string) error {
		elections, err := n.evoters().Elections(ctx)
		if err != nil {
			return err
		}
		concerns, err := n.evoters().Concerns(ctx)
		if err != nil {
			return err
		}
		return foundIf(concerns.Has(concern.Critical), report(a, evoters.StatusModel(elections, concerns), func(w io.Writer) {
			if len(elections) == 0 {
				fmt.Fprintln(w, "There are no elections. Open one with: roadside evoters open ELECTION")
			} else {
				fmt.Fprintln(w, "ELECTION\tSTATE\tLAST\tSOURCE")
			}
			for _, e := range elections {
				fmt.Fprintf(w, "%s\t%s\t%d\t%s\n", e.Name, e.State, e.LastSeqNo, describeSource(e.Collector))
			}
			printConcerns(w, concerns)
		}))
	})))
}

func describeSource(c *evoters.Collector) string {
	if c == nil {
		return "recorded here"
	}
	text := fmt.Sprintf("collector %s at %d, in sync %s", c.State, c.SourceLastSeqNo, ago(c.SyncedAt))
	if !c.ServedUntil.IsZero() {
		text += ", served until " + c.ServedUntil.Format(time.RFC3339)
	}
	if c.Detail != "" {
		text += ": " + printable(c.Detail)
	}
	return text
}
