package node

import (
	"context"

	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/store/nodes"
)

// Status is what a command can learn of an installation.
type Status struct {
	// Concerns are those in the database, and those that the running nodes have published.
	Concerns concern.List
	Running  []nodes.Node
}

// Status gathers the concerns of all services and all nodes, for a command.
func (n *Node) Status(ctx context.Context) Status {
	sources := n.Concerns()
	gathered := sources.Gather(ctx)
	running, err := n.DB.Nodes().Running(ctx)
	if err != nil {
		gathered = append(gathered, concern.Unreadable("the nodes", err))
	}
	// A running server knows which certificates it uses. Otherwise the files tell what the next one will.
	if len(running) == 0 {
		gathered = append(gathered, ExpiryConcerns(n.Config.HeldCertificates())...)
	}
	return Status{Concerns: sources.Merge(gathered, reportsOf(running, "")), Running: running}
}

// concernsOfAllNodes is [Node.Status] for a server, which knows its own concerns better than its last heartbeat does.
func (h *heart) concernsOfAllNodes(ctx context.Context) (concern.List, error) {
	sources := h.node.parts.Concerns
	gathered := sources.Gather(ctx)
	own := concern.Report{Node: h.node.Name(), Concerns: gathered.Publish()}
	running, err := h.node.DB.Nodes().Running(ctx)
	return sources.Merge(gathered, append(reportsOf(running, h.id), own)), err
}

func reportsOf(running []nodes.Node, exceptID string) (reports []concern.Report) {
	for _, other := range running {
		if other.ID != exceptID {
			reports = append(reports, concern.Report{Node: other.Name, Concerns: other.Concerns})
		}
	}
	return reports
}
