package cli

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/node"
)

type statusResult struct {
	Concerns concern.List `json:"concerns"`
}

func statusCommand(app *command.App) *cobra.Command {
	const short = "List what needs a person, in every service; exit with 1 if anything does"
	status := func(ctx context.Context, n *node.Node, _ []string) error {
		concerns := n.Concerns().Gather(ctx)
		err := command.Report(app, statusResult{Concerns: concerns}, func(w io.Writer) { printStatus(w, n, concerns) })
		return command.FoundIf(concerns.NeedsPerson(), err)
	}
	return app.WithJSON(command.New("status", short, app.WithNode(status)))
}

func printStatus(w io.Writer, n *node.Node, concerns concern.List) {
	if !concerns.NeedsPerson() {
		fmt.Fprintln(w, "All is well.")
	}
	command.PrintConcerns(w, concerns)
	for _, service := range n.Services {
		if service.StatusCaveat == nil {
			continue
		}
		if caveat := service.StatusCaveat(n.Config); caveat != "" {
			fmt.Fprintln(w, caveat)
		}
	}
}
