// Package runninglistnode wires the two sides of the running list: the provider (EHS) and the mirror (VIS3).
package runninglistnode

import (
	"context"

	replicator "github.com/roadside-xroad/roadside/client/mirror"
	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/checkup"
	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/internal/console/runninglistpages"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/server/evoters"
	"github.com/roadside-xroad/roadside/server/mirror"
)

// Service registers both sides as one, since they share a section of the console.
var Service = node.Service{
	Wire:         wire,
	Concerns:     concerns,
	Check:        check,
	AuditActions: audit.RunningListActions(),
}

// sides are the parts of the running list that a node has switched on. The others are nil.
type sides struct {
	provider *evoters.Service
	mirror   *mirror.Service
}

func sidesOf(n *node.Node) sides {
	var s sides
	if n.Config.EVoters != nil {
		s.provider = Provider(n)
	}
	if n.Config.Mirror != nil {
		s.mirror = Mirror(n)
	}
	return s
}

func concerns(n *node.Node) concern.Sources { return sidesOf(n).concerns() }

func (s sides) concerns() concern.Sources {
	var sources concern.Sources
	if s.provider != nil {
		sources = append(sources, concern.Source{Service: "evoters", Derive: s.provider.Concerns})
	}
	if s.mirror != nil {
		sources = append(sources, concern.Source{Service: "mirror", Derive: s.mirror.Concerns})
	}
	return sources
}

func wire(ctx context.Context, n *node.Node) (parts node.Parts, err error) {
	s := sidesOf(n)
	if s == (sides{}) {
		return node.Parts{}, nil
	}
	if s.provider != nil {
		if parts, err = wireProvider(ctx, n, s.provider); err != nil {
			return node.Parts{}, err
		}
	}
	var copier *replicator.Replicator
	if s.mirror != nil {
		if copier, err = Replicator(n); err != nil {
			return node.Parts{}, err
		}
		parts.Add(wireMirror(n, s.mirror, copier))
	}
	parts.Concerns = s.concerns()
	parts.Pages = []console.Section{runninglistpages.New(s.provider, s.mirror, copier)}
	return parts, nil
}

func check(ctx context.Context, n *node.Node, c *checkup.Checkup) {
	if section := n.Config.Mirror; section != nil {
		checkMirror(ctx, section, c)
	}
	if n.Config.EVoters != nil {
		checkProvider(ctx, n.Config, c)
	}
}
