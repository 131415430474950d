package concern

import (
	"slices"
	"strings"
)

// nodesPage is where a concern links to if its service has no pages on this node.
const nodesPage = "/nodes"

// Published is a concern as a node's heartbeat carries it. It is stored as JSON.
type Published struct {
	Concern Concern `json:"concern"`
	Service string  `json:"service"`
	Page    string  `json:"page"`
	Local   bool    `json:"local"`
}

// Publish returns gathered concerns in the form for a heartbeat.
func (l List) Publish() (published []Published) {
	for _, c := range l {
		published = append(published, Published{Concern: c, Service: c.service, Page: c.Page, Local: c.Local})
	}
	return published
}

// OnlyLocal returns the concerns that only this node knows.
func (l List) OnlyLocal() List {
	return slices.DeleteFunc(slices.Clone(l), func(c Concern) bool { return !c.Local })
}

// Report is what one running node has published.
type Report struct {
	Node     string
	Concerns []Published
}

// Merge adds to the concerns that were gathered from these sources what the sources cannot know: each node's local
// concerns, and all those of services that only other nodes run. Anything else that a node has published is only an
// older copy of what was gathered. Trouble that several nodes have is listed once, and its summary names them.
func (s Sources) Merge(gathered List, reports []Report) List {
	all := slices.Clone(gathered)
	for _, report := range reports {
		for _, published := range report.Concerns {
			servedHere := s.has(published.Service)
			if servedHere && !published.Local {
				continue
			}
			c := published.Concern
			c.service = published.Service
			c.Page = published.Page
			if !servedHere {
				c.Page = nodesPage
			}
			i := slices.IndexFunc(all, c.isSame)
			if i < 0 {
				i = len(all)
				all = append(all, c)
			}
			if published.Local && !slices.Contains(all[i].Nodes, report.Node) {
				all[i].Nodes = append(all[i].Nodes, report.Node)
			}
		}
	}
	for i, c := range all {
		if len(c.Nodes) > 0 {
			slices.Sort(c.Nodes)
			all[i].Summary += " (on " + strings.Join(c.Nodes, ", ") + ")"
		}
	}
	all.sort()
	return all
}

// Derived reports whether a concern comes from the service of one of these sources, on whichever node.
func (s Sources) Derived(c Concern) bool { return s.has(c.service) }

func (s Sources) has(service string) bool {
	return slices.ContainsFunc(s, func(source Source) bool { return source.Service == service })
}

// isSame compares the texts too: two nodes may have different certificates under one subject.
func (c Concern) isSame(other Concern) bool {
	return c.identity() == other.identity() && c.Summary == other.Summary && c.Cause == other.Cause
}
