package runninglistcmd

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/internal/node/runninglistnode"
	"github.com/roadside-xroad/roadside/server/evoters"
)

func (c commands) evotersGroup() *cobra.Command {
	const afterSkip = "The later facts are served under their own numbers, " +
		"and each consumer has to go past this one too."
	return command.Group("evoters", "Publish the running list of e-voters (EHS)",
		c.changeElection("open", "Open an election, or offer a closed one again", (*evoters.Service).Open),
		c.changeElection("close", "Stop offering an election; consumers get 410", (*evoters.Service).Close),
		c.purgeElection(),
		c.providerStatus(),
		c.record(),
		c.importVotes(),
		c.export(func(n *node.Node) exporter { return runninglistnode.Provider(n).Export }),
		c.skip(afterSkip, func(n *node.Node) (skipper, error) { return runninglistnode.Provider(n), nil }))
}

// electionChange has the form of a method expression of the provider.
type electionChange func(provider *evoters.Service, ctx context.Context, name string) (evoters.Election, error)

func (c commands) changeElection(name, short string, change electionChange) *cobra.Command {
	return c.onNode(name+" ELECTION", short, func(ctx context.Context, n *node.Node, args []string) error {
		election, err := change(runninglistnode.Provider(n), ctx, args[0])
		if err != nil {
			return err
		}
		return command.Report(c.App, election.Model(), func(w io.Writer) { printChangedElection(w, election) })
	})
}

func printChangedElection(w io.Writer, election evoters.Election) {
	if election.State == evoters.Forgotten {
		fmt.Fprintf(w, "%s is purged and forgotten; its id can start again from 1\n", election.Name)
	} else {
		fmt.Fprintf(w, "%s is %s; its last number is %d\n", election.Name, election.State, election.LastSeqNo)
	}
	if election.Warning != "" {
		command.PrintWarning(w, election.Warning)
	}
}

func (c commands) purgeElection() *cobra.Command {
	var forget bool
	purge := func(provider *evoters.Service, ctx context.Context, name string) (evoters.Election, error) {
		return provider.Purge(ctx, name, forget)
	}
	cmd := c.changeElection("purge", "Erase a closed election's facts from the database's files", purge)
	cmd.Flags().BoolVar(&forget, "forget", false,
		"also remove the election itself, so that its id can start again from 1")
	return cmd
}

func (c commands) providerStatus() *cobra.Command {
	const short = "Show the elections and their concerns; exit with 1 if one is critical"
	return c.onNode("status", short, func(ctx context.Context, n *node.Node, _ []string) error {
		provider := runninglistnode.Provider(n)
		elections, err := provider.Elections(ctx)
		if err != nil {
			return err
		}
		concerns, err := provider.Concerns(ctx)
		if err != nil {
			return err
		}
		err = command.Report(c.App, evoters.StatusModel(elections, concerns), func(w io.Writer) {
			printElections(w, elections)
			command.PrintConcerns(w, concerns)
		})
		return command.FoundIf(concerns.Has(concern.Critical), err)
	})
}

func printElections(w io.Writer, elections []evoters.Election) {
	if len(elections) == 0 {
		fmt.Fprintln(w, "There are no elections. Open one with: roadside evoters open ELECTION")
		return
	}
	fmt.Fprintln(w, "ELECTION\tSTATE\tLAST\tSOURCE")
	for _, election := range elections {
		source := describeSource(election.Collector)
		fmt.Fprintf(w, "%s\t%s\t%d\t%s\n", election.Name, election.State, election.LastSeqNo, source)
	}
}

func describeSource(collector *evoters.Collector) string {
	if collector == nil {
		return "recorded here"
	}
	text := fmt.Sprintf("collector %s at %d, in sync %s",
		collector.State, collector.SourceLastSeqNo, command.Ago(collector.SyncedAt))
	if !collector.ServedUntil.IsZero() {
		text += ", served until " + command.Timestamp(collector.ServedUntil)
	}
	if collector.Detail != "" {
		text += ": " + command.Printable(collector.Detail)
	}
	return text
}
