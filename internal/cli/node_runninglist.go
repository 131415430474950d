package cli

import (
	"cmp"
	"context"
	"crypto/tls"

	"github.com/roadside-xroad/roadside/client/ivxv"
	replicator "github.com/roadside-xroad/roadside/client/mirror"
	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/server/evoters"
	"github.com/roadside-xroad/roadside/server/mirror"
)

const mirrorJob = "mirror"

func (n *node) evoters() *evoters.Service {
	section := cmp.Or(n.config.EVoters, config.DefaultEVoters())
	settings := evoters.Config{
		Store: n.db.EVoters(), BatchMaxSize: section.BatchMaxSize, CacheBytes: section.CacheMegabytes << 20,
	}
	for _, collector := range section.Collectors {
		settings.CollectorInterval = max(settings.CollectorInterval, collector.Interval)
	}
	if n.config.XRoadService != nil { // There the file alone says which elections exist.
		settings.Only = []string{}
		for _, collector := range section.Collectors {
			settings.Only = append(settings.Only, collector.Election)
		}
	}
	return evoters.New(settings)
}

func (n *node) addEVoters(ctx context.Context) error {
	section := n.config.EVoters
	if section == nil {
		return nil
	}
	service := n.evoters()
	n.adminAPIs, n.services.EVoters = append(n.adminAPIs, service.AdminAPI()), service
	n.workers = append(n.workers, func(ctx context.Context) { service.WatchConsumers(ctx, n.log) })
	n.metrics.Add("evoters", service.Metrics)
	if n.config.XRoadService != nil {
		n.xroadServices = append(n.xroadServices, server.XRoadService{API: service.EVotingsAPI(), AnyClient: true})
	} else {
		n.xroadServices = append(n.xroadServices,
			server.XRoadService{API: service.EVotersAPI(), Allow: section.Allow, OnRefused: service.NoteRefusal},
			server.XRoadService{API: service.EVotingsAPI(), Allow: section.Allow, OnRefused: service.NoteRefusal})
		if n.config.XRoad == nil || len(section.Allow) == 0 {
			n.log.WarnContext(ctx, "nobody can read the running list here: that takes an xroad section, and a client in evoters.allow")
		}
	}
	for _, collector := range section.Collectors {
		if err := n.addFollower(ctx, collector); err != nil {
			return err
		}
	}
	return nil
}

func collectorTLS(collector config.Collector) (*tls.Config, error) {
	certificate, err := collector.Load()
	if err != nil {
		return nil, err
	}
	authorities, err := config.Certificates{collector.RootCA}.Pool()
	return &tls.Config{MinVersion: tls.VersionTLS12, ServerName: collector.ServerName, RootCAs: authorities, Certificates: []tls.Certificate{*certificate}}, err
}

func (n *node) addFollower(ctx context.Context, collector config.Collector) error {
	settings, err := collectorTLS(collector)
	if err != nil {
		return err
	}
	follower, err := ivxv.NewFollower(ctx, ivxv.Config{
		Store: n.db.EVoters(), Election: collector.Election, Address: collector.Address, Interval: collector.Interval, Log: n.log,
		ServeAfterVotingEnd: n.config.EVoters.ServeAfterVotingEnd, TLS: settings, BatchMaxSize: n.config.EVoters.BatchMaxSize,
	})
	n.workers = append(n.workers, n.oneNodeAtATime("collector "+collector.Election, follower.Run))
	return err
}

func (n *node) mirror() *mirror.Service { return mirror.New(n.db.Mirror()) }

func (n *node) replicator() (*replicator.Replicator, error) {
	section := n.config.Mirror
	if section == nil {
		return nil, n.lacks("mirror", "says where the provider is")
	}
	consumer, err := section.Connect()
	if err != nil {
		return nil, err
	}
	n.closers = append(n.closers, consumer.CloseIdleConnections)
	return replicator.New(replicator.Config{
		Store: n.db.Mirror(), Consumer: consumer, Service: section.Service, BatchPath: replicator.BatchPath(section.BatchPath),
		Interval: section.Interval, ParallelRequests: section.ParallelRequests, Log: n.log, Progress: n.progress,
	}), nil
}

func (n *node) addMirror(context.Context) error {
	if n.config.Mirror == nil {
		return nil
	}
	r, err := n.replicator()
	if err != nil {
		return err
	}
	service := n.mirror()
	n.services.Mirror = service
	n.services.Replicator = r
	n.adminAPIs = append(n.adminAPIs, service.AdminAPI(r))
	n.metrics.Add("mirror", service.Metrics)
	n.workers = append(n.workers, n.oneNodeAtATime(mirrorJob, func(ctx context.Context) {
		// A resync that was left to the server has its counts audited in the server's name.
		r.Run(audit.By(ctx, n.db.Audit(), "roadside", audit.Server))
	}))
	return nil
}
