package node

import (
	"slices"

	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/console"
)

// console builds the console from all services' pages.
func (n *Node) console() (*console.Console, error) {
	h := n.heart()
	ofAllNodes := []console.Section{
		console.ActivitySection(n.DB.Nodes()),
		console.NodesSection(n.DB.Nodes(), h.id, h.beatNow),
	}
	pages, err := console.New(console.Config{
		Sections: slices.Concat(n.parts.Pages, ofAllNodes),
		Concerns: concern.Sources{{Service: "the nodes", Derive: h.concernsOfAllNodes}},
		Actions:  n.AuditActions(),
		Gate:     n.gate,
		Tickets:  n.Tickets,
		Sessions: n.DB.Sessions(),
		Trail:    n.DB.Audit(),
		Version:  n.Version,
		Log:      n.Log,
	})
	if err != nil {
		return nil, err
	}
	n.AddWorker(pages.Run)
	return pages, nil
}
