package cli

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/server/console"
	"github.com/roadside-xroad/roadside/server/messaging"
)

type statusResult struct {
	Concerns concern.List `json:"concerns"`
}

func (a *app) statusCommand() *cobra.Command {
	const short = "List what needs a person, in every service; exit with 1 if anything does"
	return a.withJSON(command("status", short, a.withNode(func(ctx context.Context, n *node, _ []string) error {
		concerns := append(n.runningListConcerns(), n.otherConcerns()...).Gather(ctx)
		return foundIf(concerns.NeedsPerson(), report(a, statusResult{Concerns: concerns}, func(w io.Writer) {
			if !concerns.NeedsPerson() {
				fmt.Fprintln(w, "All is well.")
			}
			printConcerns(w, concerns)
			if n.config.Messaging != nil {
				fmt.Fprintln(w, "Only the server knows the messaging certificates and its clock: see roadside messaging status.")
			}
		}))
	})))
}

// runningListConcerns is for a command, which reads the database and starts no service.
func (n *node) runningListConcerns() concern.Sources {
	var services console.Services
	if n.config.EVoters != nil {
		services.EVoters = n.evoters()
	}
	if n.config.Mirror != nil {
		services.Mirror = n.mirror()
	}
	return services.Concerns()
}

// otherConcerns is [node.runningListConcerns] for the other services.
func (n *node) otherConcerns() concern.Sources {
	var sources concern.Sources
	if n.config.Bulk != nil {
		sources = append(sources, concern.Source{Service: "bulk", Derive: n.bulk().Concerns})
	}
	if n.config.Messaging != nil {
		sources = append(sources, concern.Source{Service: "messaging", Derive: n.messagingConcerns})
	}
	return sources
}

func (n *node) messagingConcerns(ctx context.Context) (concern.List, error) {
	settings, err := n.messagingConfig()
	if err != nil {
		return nil, err
	}
	return messaging.New(settings).Concerns(ctx)
}

func printConcerns(w io.Writer, concerns concern.List) {
	for _, c := range concerns {
		fmt.Fprintf(w, "%s: %s [%s]\n", c.Severity, printable(c.Summary), c.Code)
		if !c.Since.IsZero() {
			fmt.Fprintf(w, "  began: %s\n", ago(c.Since))
		}
		if c.Cause != "" {
			fmt.Fprintf(w, "  cause: %s\n", printable(c.Cause))
		}
		fmt.Fprintf(w, "  remedy: %s\n", printable(c.Remedy))
	}
}
