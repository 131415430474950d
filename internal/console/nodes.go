package console

import (
	"slices"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/store/nodes"
)

// maxGoneNodes keeps a node that crashes again and again from filling the page.
const maxGoneNodes = 10

const checkupAsked Notice = "checkup-asked"

var (
	nodeTones    = map[nodes.State]Tone{nodes.Running: Good, nodes.Stopped: Plain, nodes.Silent: Bad}
	verdictOrder = []string{"failed", "warning", "skipped", "ok"}
)

type nodePages struct {
	store  *nodes.Store
	ownID  string
	ownNow backoff.Bell
}

// NodesSection returns the page of the nodes. ownNow has this node, whose id is ownID, look for requests at once.
func NodesSection(store *nodes.Store, ownID string, ownNow backoff.Bell) Section {
	p := nodePages{store: store, ownID: ownID, ownNow: ownNow}
	return Section{
		Title: "Nodes",
		Path:  "/nodes",
		Routes: func(router *Router) {
			router.Handle("GET /nodes", auth.Viewer, p.list)
			router.Handle("POST /nodes/{id}/checkup", auth.Operator, p.askForCheckup)
		},
		Notices: map[Notice]string{checkupAsked: "Doctor is called. The findings will appear below."},
	}
}

type nodesPage struct {
	// Nodes has the running ones first.
	Nodes []nodeRow
	// MoreGone counts the nodes that have gone, and are not shown.
	MoreGone int64
	// MixedVersions is true if the running nodes are not all of one version.
	MixedVersions bool
	HasLeases     bool
	Jobs          []nodes.Job
}

type nodeRow struct {
	nodes.Node
	IsOwn bool
}

func (n nodeRow) Tone() Tone      { return nodeTones[n.State] }
func (n nodeRow) IsRunning() bool { return n.State == nodes.Running }

// Findings returns those of the last checkup, the worst first.
func (n nodeRow) Findings() []nodes.Finding {
	return slices.SortedStableFunc(slices.Values(n.Checkup.Findings), func(a, b nodes.Finding) int {
		return slices.Index(verdictOrder, a.Verdict) - slices.Index(verdictOrder, b.Verdict)
	})
}

func (p nodePages) list(r *Request) error {
	all, err := p.store.All(r.Context())
	if err != nil {
		return err
	}
	shown := nodesPage{HasLeases: p.store.HasLeases()}
	if shown.Jobs, err = p.store.Jobs(r.Context()); err != nil {
		return err
	}
	var gone []nodeRow
	for _, node := range all {
		row := nodeRow{Node: node, IsOwn: node.ID == p.ownID}
		if !row.IsRunning() {
			gone = append(gone, row)
			continue
		}
		shown.Nodes = append(shown.Nodes, row)
		shown.MixedVersions = shown.MixedVersions || row.Version != shown.Nodes[0].Version
	}
	slices.SortStableFunc(gone, func(a, b nodeRow) int { return b.SeenAt.Compare(a.SeenAt) })
	listed := min(len(gone), maxGoneNodes)
	shown.Nodes = append(shown.Nodes, gone[:listed]...)
	shown.MoreGone = int64(len(gone) - listed)
	return r.Render(Page{Template: "nodes", Title: "Nodes"}, shown)
}

func (p nodePages) askForCheckup(r *Request) error {
	node, err := p.store.RunningWithID(r.Context(), r.PathValue("id"))
	if err != nil {
		return err
	}
	if err := audit.Record(r.Context(), audit.ExamineNode, node.Name); err != nil {
		return err
	}
	if err := p.store.AskForCheckup(r.Context(), node.ID); err != nil {
		return err
	}
	if node.ID == p.ownID {
		p.ownNow.Ring()
	}
	return r.RedirectWithNotice("/nodes", checkupAsked)
}
