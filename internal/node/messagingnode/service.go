// Package messagingnode wires the helsenorge.no bridge to its broker, its keys and the registries.
package messagingnode

import (
	"context"
	"fmt"
	"runtime"

	"github.com/roadside-xroad/roadside/client/broker"
	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/internal/console/messagingpages"
	"github.com/roadside-xroad/roadside/internal/feed"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/server/messaging"
)

// ballastBytes keeps the garbage collector from running every few messages, which it would with a heap
// as small as the bridge's. The ballast's pages are never touched, and so take no memory.
const ballastBytes = 32 << 20

// Service registers the bridge, on the configured broker.
var Service = ServiceOn(nil)

// ServiceOn registers the bridge on a stand-in for the configured broker, as the demo does.
func ServiceOn(standIn broker.Broker) node.Service {
	return node.Service{
		Wire: func(ctx context.Context, n *node.Node) (node.Parts, error) {
			return wire(ctx, n, standIn)
		},
		Concerns:                concerns,
		Check:                   check,
		AuditActions:            audit.MessagingActions(),
		CheckSupersedesConcerns: true,
	}
}

func concerns(n *node.Node) concern.Sources {
	if n.Config.Messaging == nil {
		return nil
	}
	derive := func(ctx context.Context) (concern.List, error) {
		service, err := OfflineWithParties(ctx, n)
		if err != nil {
			return nil, err
		}
		return service.Concerns(ctx)
	}
	return concern.Sources{{Service: "messaging", Derive: derive}}
}

func wire(ctx context.Context, n *node.Node, standIn broker.Broker) (node.Parts, error) {
	if n.Config.Messaging == nil {
		return node.Parts{}, nil
	}
	settings, err := offlineSettings(n)
	if err != nil {
		return node.Parts{}, err
	}
	if settings.Schemas == nil {
		n.Log.WarnContext(ctx,
			"schemas are off: without messaging.schemas, only a document's required header fields are checked")
	}
	if err := addTrust(ctx, n, &settings); err != nil {
		return node.Parts{}, err
	}
	settings.Broker = standIn
	if standIn == nil {
		if settings.Broker, err = OpenBroker(n); err != nil {
			return node.Parts{}, err
		}
	}
	service := messaging.New(settings)
	if err := service.LoadParties(ctx); err != nil {
		return node.Parts{}, err
	}
	run := func(ctx context.Context) {
		ballast := make([]byte, ballastBytes)
		service.Run(ctx)
		runtime.KeepAlive(ballast)
	}
	published := server.XRoadService{API: service.XRoadAPI(), AllowNow: service.XRoadClients, Trail: n.DB.Audit()}
	directory := server.XRoadService{API: service.XRoadDirectoryAPI(), AllowNow: service.XRoadClients}
	return node.Parts{
		XRoadServices: []server.XRoadService{published, directory},
		AdminAPIs:     []server.API{service.AdminAPI(), service.AdminDirectoryAPI()},
		Workers:       []node.Worker{run, n.Expire(n.Config.Messaging.EventRetention, n.DB.Messaging().DeleteEvents)},
		Gauges:        []node.Gauges{{Service: "messaging", Read: service.Metrics}},
		Concerns:      concern.Sources{{Service: "messaging", Derive: service.Concerns}},
		Pages:         []console.Section{messagingpages.New(service)},
		Events:        []feed.Source{service.Events()},
	}, nil
}

// OpenBroker returns a client of the configured broker, which is closed with the node.
func OpenBroker(n *node.Node) (broker.Broker, error) {
	section := n.Config.Messaging.Broker
	if section.URL == "" {
		return nil, fmt.Errorf("%s: messaging.broker.url is required", n.Config.Path)
	}
	security, err := n.EndpointTLS(func(cfg *config.Config) config.Endpoint { return cfg.Messaging.Broker.Endpoint })
	if err != nil {
		return nil, err
	}
	settings := broker.Config{URL: section.URL, Dialect: broker.Dialect(section.Dialect), TLS: security}
	connection, err := broker.NewAMQP(settings)
	if err != nil {
		return nil, err
	}
	n.OnClose(connection.Close)
	return connection, nil
}
