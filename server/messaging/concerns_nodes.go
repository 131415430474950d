package messaging

import (
	"fmt"
	"maps"
	"slices"

	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/words"
	store "github.com/roadside-xroad/roadside/store/messaging"
)

// nodeLinkConcerns has one concern for each node whose links are down while other nodes do their work.
func nodeLinkConcerns(links []Link) (concerns concern.List) {
	downByNode := map[string][]store.Link{}
	for _, link := range links {
		for _, report := range link.Nodes {
			if link.Up && !link.Paused && !report.Up {
				downByNode[report.Node] = append(downByNode[report.Node], report)
			}
		}
	}
	for _, node := range slices.Sorted(maps.Keys(downByNode)) {
		down := downByNode[node]
		concerns = append(concerns, concern.Concern{
			Code:     "links_down_on_node",
			Severity: concern.Warning,
			Subject:  node,
			Since:    down[0].Since,
			Page:     "/messaging",
			Summary:  fmt.Sprintf("%s to the broker down on %s", words.Count(len(down), "link"), node),
			Cause:    down[0].Name + ": " + down[0].Cause,
			Remedy:   "other nodes do its work; check its way to the broker with roadside doctor there",
		})
	}
	return concerns
}

// isUpOn reports whether a node has lately reported the link as up.
func (l Link) isUpOn(node string) bool {
	return slices.ContainsFunc(l.Nodes, func(report store.Link) bool { return report.Node == node && report.Up })
}
