package node

import (
	"context"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/checkup"
	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/internal/feed"
	"github.com/roadside-xroad/roadside/internal/metrics"
	"github.com/roadside-xroad/roadside/server"
)

// Service is all that the rest of Roadside knows of one of its jobs. The listeners, the console, the
// metrics, status and doctor go over a list of these, and name no service.
//
// Each function is called whatever the configuration holds, and does nothing if its section is absent.
type Service struct {
	// Wire builds the service for a server.
	Wire func(context.Context, *Node) (Parts, error)
	// Concerns returns the sources of concerns for a command, which reads the database and starts nothing.
	Concerns func(*Node) concern.Sources
	// Check adds doctor's findings. Its node has no database.
	Check func(context.Context, *Node, *checkup.Checkup)
	// AuditActions are what the service writes to the audit trail.
	AuditActions []audit.Action

	// CheckSupersedesConcerns is true if Check tries the peers that the critical concerns are about.
	// That tells more than what a server last saw of them, so doctor only warns of those concerns.
	CheckSupersedesConcerns bool
}

// Parts are what a service adds to a server.
type Parts struct {
	XRoadServices []server.XRoadService
	XRoadMounts   []server.XRoadMount
	AdminAPIs     []server.API
	Workers       []Worker
	Gauges        []Gauges
	Concerns      concern.Sources
	Pages         []console.Section
	// Events say who may hear of the service's changes of state.
	Events []feed.Source
}

// Worker runs until its context ends.
type Worker func(context.Context)

// Gauges are the metrics that are read from one service at each scrape.
type Gauges struct {
	Service string
	Read    metrics.Source
}

// Add appends other parts to these.
func (p *Parts) Add(other Parts) {
	p.XRoadServices = append(p.XRoadServices, other.XRoadServices...)
	p.XRoadMounts = append(p.XRoadMounts, other.XRoadMounts...)
	p.AdminAPIs = append(p.AdminAPIs, other.AdminAPIs...)
	p.Workers = append(p.Workers, other.Workers...)
	p.Gauges = append(p.Gauges, other.Gauges...)
	p.Concerns = append(p.Concerns, other.Concerns...)
	p.Pages = append(p.Pages, other.Pages...)
	p.Events = append(p.Events, other.Events...)
}

// EventSources returns those of the services that have been wired so far.
func (n *Node) EventSources() []feed.Source { return n.parts.Events }

// Concerns returns the sources of all services' concerns, for a command.
func (n *Node) Concerns() concern.Sources {
	var sources concern.Sources
	for _, service := range n.Services {
		sources = append(sources, service.Concerns(n)...)
	}
	return sources
}

// AuditActions returns every action that the audit trail can hold.
func (n *Node) AuditActions() []audit.Action {
	var ofServices []audit.Action
	for _, service := range n.Services {
		ofServices = append(ofServices, service.AuditActions...)
	}
	return audit.ActionsWith(ofServices)
}
