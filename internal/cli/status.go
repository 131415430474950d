package cli

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/node"
)

type statusResult struct {
	Concerns concern.List `json:"concerns"`
	// Nodes names the servers that are running.
	Nodes []string `json:"nodes"`
}

func statusCommand(app *command.App) *cobra.Command {
	const short = "List what needs a person, in every service; exit with 1 if anything does"
	status := func(ctx context.Context, n *node.Node, _ []string) error {
		found := n.Status(ctx)
		result := statusResult{Concerns: found.Concerns, Nodes: []string{}}
		for _, running := range found.Running {
			result.Nodes = append(result.Nodes, running.Name)
		}
		err := command.Report(app, result, func(w io.Writer) { printStatus(w, result) })
		return command.FoundIf(found.Concerns.NeedsPerson(), err)
	}
	return app.WithJSON(command.New("status", short, app.WithNode(status)))
}

func printStatus(w io.Writer, result statusResult) {
	if !result.Concerns.NeedsPerson() {
		fmt.Fprintln(w, "All is well.")
	}
	command.PrintConcerns(w, result.Concerns)
	if len(result.Nodes) == 0 {
		fmt.Fprintln(w, "No server is running, so what only a server knows is missing, such as the data box's state.")
		return
	}
	fmt.Fprintf(w, "Running: %s\n", command.Printable(strings.Join(result.Nodes, ", ")))
}
