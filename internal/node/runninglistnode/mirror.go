package runninglistnode

import (
	"context"
	"crypto/tls"
	"net/http"
	"time"

	replicator "github.com/roadside-xroad/roadside/client/mirror"
	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/checkup"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/feed"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/server/mirror"
	"github.com/roadside-xroad/roadside/xroad"
)

// MirrorJob names the lease under which one node at a time follows the provider.
const MirrorJob = "mirror"

// Mirror returns the service that answers from the stored copies.
func Mirror(n *node.Node) *mirror.Service { return mirror.New(n.DB.Mirror()) }

// Replicator returns what fetches the copies from the provider.
func Replicator(n *node.Node) (*replicator.Replicator, error) {
	section := n.Config.Mirror
	if section == nil {
		return nil, n.Lacks("mirror", "says where the provider is")
	}
	security, err := n.ClientTLS(func(cfg *config.Config) (*tls.Config, error) { return cfg.Mirror.ClientTLS() })
	if err != nil {
		return nil, err
	}
	consumer, err := xroad.NewConsumer(section.SettingsWith(security))
	if err != nil {
		return nil, err
	}
	n.OnCloseAndReload(consumer.CloseIdleConnections)
	return replicator.New(replicator.Config{
		Store:            n.DB.Mirror(),
		Consumer:         consumer,
		Service:          section.Service,
		BatchPath:        replicator.BatchPath(section.BatchPath),
		Interval:         section.Interval,
		ParallelRequests: section.ParallelRequests,
		Log:              n.Log,
		Progress:         n.Progress,
	}), nil
}

func wireMirror(n *node.Node, service *mirror.Service, copier *replicator.Replicator) node.Parts {
	follow := func(ctx context.Context) {
		// A resync that was left to the server has its counts audited in the server's name.
		copier.Run(audit.By(ctx, n.DB.Audit(), "roadside", audit.Server))
	}
	return node.Parts{
		AdminAPIs: []server.API{service.AdminAPI(copier)},
		Workers:   []node.Worker{n.OneNodeAtATime(MirrorJob, follow)},
		Gauges:    []node.Gauges{{Service: "mirror", Read: service.Metrics}},
		Events:    []feed.Source{service.Events()},
	}
}

func checkMirror(ctx context.Context, section *config.Mirror, c *checkup.Checkup) {
	if section.Interval >= time.Minute {
		c.Warn("mirror.interval", `it is a minute or more, and a "no" from a copy that old is doubtful`,
			"set it well under a minute; the default is 1s")
	}
	c.Consumer(ctx, checkup.Probe{
		Section: "mirror",
		Client:  section.ServiceClient,
		Path:    "/elections",
		Uses: []checkup.Use{
			{Method: http.MethodGet, Path: "/elections"},
			{Method: http.MethodGet, Path: "/elections/*/lastseqno"},
			{Method: http.MethodGet, Path: "/elections/*/" + section.BatchPath + "/*"},
			{Method: http.MethodGet, Path: "/elections/*/digest/*", OnlyFor: "comparing the copy by digest"},
		},
	})
}
