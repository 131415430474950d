// Package eventsnode wires the event feed to the listeners.
package eventsnode

import (
	"context"
	"slices"

	"github.com/roadside-xroad/roadside/internal/checkup"
	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/feed"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/server/events"
)

// Service registers the feed. It serves the events of the services before it in the list, so it goes last.
// It has no section in the configuration, and so nothing to check.
var Service = node.Service{
	Wire:     wire,
	Concerns: func(*node.Node) concern.Sources { return nil },
	Check:    func(context.Context, *node.Node, *checkup.Checkup) {},
}

func wire(ctx context.Context, n *node.Node) (node.Parts, error) {
	sources := n.EventSources()
	if len(sources) == 0 {
		return node.Parts{}, nil
	}
	service, err := events.New(ctx, n.DB.Events(), sources, n.Log)
	if err != nil {
		return node.Parts{}, err
	}
	parts := node.Parts{AdminAPIs: []server.API{service.AdminAPI()}, Workers: []node.Worker{service.Run}}
	if slices.ContainsFunc(sources, func(source feed.Source) bool { return source.Clients != nil }) {
		parts.XRoadServices = []server.XRoadService{{API: service.XRoadAPI(), AllowNow: service.XRoadClients}}
	}
	return parts, nil
}
