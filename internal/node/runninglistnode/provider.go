package runninglistnode

import (
	"cmp"
	"context"
	"crypto/tls"
	"fmt"

	"github.com/roadside-xroad/roadside/client/ivxv"
	"github.com/roadside-xroad/roadside/internal/checkup"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/server/evoters"
	"github.com/roadside-xroad/roadside/xroad"
)

// Provider returns the provider's service, with the default settings if the node has no evoters section.
func Provider(n *node.Node) *evoters.Service {
	section := cmp.Or(n.Config.EVoters, config.DefaultEVoters())
	settings := evoters.Config{
		Store:        n.DB.EVoters(),
		BatchMaxSize: section.BatchMaxSize,
		CacheBytes:   section.CacheMegabytes << 20,
	}
	for _, collector := range section.Collectors {
		settings.CollectorInterval = max(settings.CollectorInterval, collector.Interval)
	}
	// The file of xroad-service alone says which elections exist.
	if n.Config.XRoadService != nil {
		settings.Only = []string{}
		for _, collector := range section.Collectors {
			settings.Only = append(settings.Only, collector.Election)
		}
	}
	return evoters.New(settings)
}

func wireProvider(ctx context.Context, n *node.Node, provider *evoters.Service) (node.Parts, error) {
	allowed, err := node.Reloadable(n, func(cfg *config.Config) ([]xroad.ClientID, error) {
		if hasNoReader(cfg) {
			n.Log.WarnContext(ctx,
				"nobody can read the running list here: that takes an xroad section, and a client in evoters.allow")
		}
		return cfg.EVoters.Allow, nil
	})
	if err != nil {
		return node.Parts{}, err
	}
	watchConsumers := func(ctx context.Context) { provider.WatchConsumers(ctx, n.Log) }
	parts := node.Parts{
		XRoadServices: dialects(n, provider, allowed),
		AdminAPIs:     []server.API{provider.AdminAPI()},
		Workers:       []node.Worker{watchConsumers},
		Gauges:        []node.Gauges{{Service: "evoters", Read: provider.Metrics}},
	}
	for i, collector := range n.Config.EVoters.Collectors {
		follower, err := newFollower(ctx, n, i)
		if err != nil {
			return node.Parts{}, err
		}
		parts.Workers = append(parts.Workers, n.OneNodeAtATime("collector "+collector.Election, follower.Run))
	}
	return parts, nil
}

func hasNoReader(cfg *config.Config) bool {
	return cfg.XRoadService == nil && (cfg.XRoad == nil || len(cfg.EVoters.Allow) == 0)
}

// dialects returns only the live one in place of xroad-service, which leaves admission to TLS.
func dialects(n *node.Node, provider *evoters.Service, allowed func() []xroad.ClientID) []server.XRoadService {
	if n.Config.XRoadService != nil {
		return []server.XRoadService{{API: provider.EVotingsAPI(), AnyClient: true}}
	}
	return []server.XRoadService{
		{API: provider.EVotersAPI(), AllowNow: allowed, OnRefused: provider.NoteRefusal},
		{API: provider.EVotingsAPI(), AllowNow: allowed, OnRefused: provider.NoteRefusal},
	}
}

// newFollower returns the follower of the collector at an index of the configuration's list.
func newFollower(ctx context.Context, n *node.Node, index int) (*ivxv.Follower, error) {
	collector := n.Config.EVoters.Collectors[index]
	load := func(cfg *config.Config) (*tls.Config, error) { return collectorTLS(cfg.EVoters.Collectors[index]) }
	settings, err := n.ClientTLS(load, "//"+cmp.Or(collector.ServerName, collector.Address))
	if err != nil {
		return nil, err
	}
	return ivxv.NewFollower(ctx, ivxv.Config{
		Store:               n.DB.EVoters(),
		Election:            collector.Election,
		Address:             collector.Address,
		TLS:                 settings,
		Interval:            collector.Interval,
		ServeAfterVotingEnd: n.Config.EVoters.ServeAfterVotingEnd,
		BatchMaxSize:        n.Config.EVoters.BatchMaxSize,
		Log:                 n.Log,
	})
}

func collectorTLS(collector config.Collector) (*tls.Config, error) {
	certificate, err := collector.Load()
	if err != nil {
		return nil, err
	}
	authorities, err := config.Certificates{collector.RootCA}.Pool()
	if err != nil {
		return nil, err
	}
	return &tls.Config{
		MinVersion:   tls.VersionTLS12,
		ServerName:   collector.ServerName,
		RootCAs:      authorities,
		Certificates: []tls.Certificate{*certificate},
	}, nil
}

func checkProvider(ctx context.Context, cfg *config.Config, c *checkup.Checkup) {
	if hasNoReader(cfg) {
		remedy := "name VIS3's subsystem in evoters.allow, as in [ee-dev/GOV/70006317/vis3]"
		if cfg.XRoad == nil {
			remedy = "that takes an xroad section, and VIS3's subsystem in evoters.allow"
		}
		c.Warn("evoters.allow", "nobody can read the running list here", remedy)
	}
	for i, collector := range cfg.EVoters.Collectors {
		name := fmt.Sprintf("evoters.collectors[%d]", i)
		own := c.Identity(name, collector.Identity, checkup.AnyKey)
		if own == nil {
			continue
		}
		settings, err := collectorTLS(collector)
		if err != nil {
			c.Fail(name+".root_ca", err.Error(), "name the authority of the collector's certificate")
			continue
		}
		c.Handshake(ctx, "collector of "+collector.Election, collector.Address, settings)
	}
}
