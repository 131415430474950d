// Package bulknode wires the FAIS bulk service to the registers and to its channels.
package bulknode

import (
	"context"
	"slices"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/internal/console/bulkpages"
	"github.com/roadside-xroad/roadside/internal/feed"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/internal/node/faisnode"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/server/bulk"
)

// Service registers the bulk service.
var Service = node.Service{
	Wire:                    wire,
	Concerns:                concerns,
	Check:                   check,
	AuditActions:            audit.BulkActions(),
	CheckSupersedesConcerns: true,
}

func concerns(n *node.Node) concern.Sources {
	if n.Config.Bulk == nil {
		return nil
	}
	return concernsOf(Offline(n))
}

func concernsOf(service *bulk.Service) concern.Sources {
	return concern.Sources{{Service: "bulk", Derive: service.Concerns}}
}

func wire(ctx context.Context, n *node.Node) (node.Parts, error) {
	if n.Config.Bulk == nil {
		return node.Parts{}, nil
	}
	settings, err := connectedSettings(n)
	if err != nil {
		return node.Parts{}, err
	}
	if err := connectDataBox(n, &settings.DataBox); err != nil {
		return node.Parts{}, err
	}
	settings.Reloaded, err = node.Reloadable(n, func(cfg *config.Config) (bulk.Reloadable, error) {
		return loadReloadable(cfg.Bulk)
	})
	if err != nil {
		return node.Parts{}, err
	}
	service := bulk.New(settings)
	if err := faisnode.ServeEGON(ctx, n, service.SOAPServices()); err != nil {
		return node.Parts{}, err
	}
	return node.Parts{
		XRoadServices: []server.XRoadService{{API: service.API(), AllowNow: service.XRoadClients}},
		AdminAPIs:     []server.API{service.AdminAPI(), service.MonitorAPI()},
		Workers:       workers(n, service),
		Gauges:        []node.Gauges{{Service: "bulk", Read: service.Metrics}},
		Concerns:      concernsOf(service),
		Pages:         []console.Section{bulkpages.New(service)},
		Events:        []feed.Source{service.Events()},
	}, nil
}

// loadReloadable opens the seal only on a node that tends the data box.
func loadReloadable(section *config.Bulk) (bulk.Reloadable, error) {
	loaded, err := loadCallers(section)
	if err == nil && section.DataBox != nil && slices.Contains(section.Roles, config.RoleDataBox) {
		loaded.Protocols, err = loadProtocols(section.DataBox)
	}
	return loaded, err
}

// workers returns those of the node's roles.
func workers(n *node.Node, service *bulk.Service) (all []node.Worker) {
	roles := n.Config.Bulk.Roles
	if slices.Contains(roles, config.RoleInitiator) {
		all = append(all, service.RunInitiator)
	}
	if slices.Contains(roles, config.RoleProcessor) {
		all = append(all, service.RunProcessor)
	}
	if slices.Contains(roles, config.RoleResult) {
		all = append(all, service.RunResults)
	}
	if n.Config.Bulk.DataBox != nil && slices.Contains(roles, config.RoleDataBox) {
		all = append(all, service.RunValidator, service.RunSender)
	}
	return all
}
