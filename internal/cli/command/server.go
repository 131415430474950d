package command

import (
	"context"
	"fmt"
	"slices"

	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/store/nodes"
)

// WarnIfUnserved tells a person who is about to wait for a service that no running server has it.
// The wait may go on all the same, since one can be started meanwhile.
func (a *App) WarnIfUnserved(ctx context.Context, n *node.Node, service string) {
	running, err := n.DB.Nodes().Running(ctx)
	serves := func(server nodes.Node) bool { return slices.Contains(server.Services, service) }
	// If the database cannot be read, the wait itself fails and says why.
	if err == nil && !slices.ContainsFunc(running, serves) {
		const format = "no server with a %s section is running on this database, so this waits until one is; " +
			"start roadside serve"
		PrintWarning(a.Stderr, fmt.Sprintf(format, service))
	}
}
