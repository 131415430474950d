// Package gatewaynode wires the gateway: the back ends that a member publishes, and the proxy for its consumers.
package gatewaynode

import (
	"cmp"
	"context"
	"crypto/tls"
	"time"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/internal/console/gatewaypages"
	"github.com/roadside-xroad/roadside/internal/gateway"
	"github.com/roadside-xroad/roadside/internal/gateway/consume"
	"github.com/roadside-xroad/roadside/internal/gateway/publish"
	"github.com/roadside-xroad/roadside/internal/metrics"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/xroad"
)

// ConsumeListener is the name of the listener that local programs call.
const ConsumeListener = "consume"

const expiryInterval = time.Minute

// Service registers the gateway.
var Service = node.Service{
	Wire:                    wire,
	Concerns:                concerns,
	Check:                   check,
	AuditActions:            []audit.Action{gateway.SettleCall, gateway.PurgeAnswers},
	CheckSupersedesConcerns: true,
}

// Overseer returns the operator's view. It works without a gateway section too, so that what an
// earlier configuration has stored can still be settled and purged.
func Overseer(n *node.Node) gateway.Overseer {
	section := cmp.Or(n.Current().Gateway, &config.Gateway{})
	return gateway.Overseer{Store: n.DB.Gateway(), Config: section}
}

func concerns(n *node.Node) concern.Sources {
	if n.Config.Gateway == nil {
		return nil
	}
	// The overseer is made anew each time, since a reload may have let a refused client in.
	derive := func(ctx context.Context) (concern.List, error) { return Overseer(n).Concerns(ctx) }
	return concern.Sources{{Service: "gateway", Derive: derive}}
}

func wire(ctx context.Context, n *node.Node) (node.Parts, error) {
	section := n.Config.Gateway
	if section == nil {
		return node.Parts{}, nil
	}
	traffic := new(gateway.Traffic)
	troubles := gateway.NewTroubles(n.DB.Gateway(), n.Log)
	overseer := Overseer(n)
	gauges := func(ctx context.Context, out *metrics.Scrape) error {
		traffic.Report(out)
		return overseer.Metrics(ctx, out)
	}
	expire := func(ctx context.Context) {
		backoff.Loop{Interval: expiryInterval, Log: n.Log}.Run(ctx, n.DB.Gateway().DeleteExpired)
	}
	parts := node.Parts{
		Workers:  []node.Worker{troubles.Run, expire},
		Gauges:   []node.Gauges{{Service: "gateway", Read: gauges}},
		Concerns: concerns(n),
		Pages:    []console.Section{gatewaypages.New(overseer, traffic)},
	}
	for i := range section.Publish {
		service, err := newPublished(ctx, n, i, traffic, troubles)
		if err != nil {
			return node.Parts{}, err
		}
		parts.XRoadMounts = append(parts.XRoadMounts, service.Mount())
	}
	if section.Consume == nil {
		return parts, nil
	}
	settings := consume.Config{Consume: section.Consume, Traffic: traffic, Troubles: troubles}
	return parts, listenToConsumers(ctx, n, settings)
}

// newPublished returns the service at an index of the configuration's list.
func newPublished(
	ctx context.Context, n *node.Node, index int, traffic *gateway.Traffic, troubles *gateway.Troubles,
) (*publish.Service, error) {
	backend := func(cfg *config.Config) config.Endpoint { return cfg.Gateway.Publish[index].Endpoint() }
	security, err := n.EndpointTLS(backend)
	if err != nil {
		return nil, err
	}
	service, err := publish.New(ctx, publish.Config{
		PublishedService: n.Config.Gateway.Publish[index],
		AllowNow:         func() []xroad.ClientID { return n.Current().Gateway.Publish[index].Allow },
		TLS:              security,
		Store:            n.DB.Gateway(),
		Traffic:          traffic,
		Troubles:         troubles,
		Lease:            n.Config.TakeoverAfter,
		Log:              n.Log,
	})
	if err != nil {
		return nil, err
	}
	n.OnClose(service.Close)
	n.OnCloseAndReload(service.CloseIdleConnections)
	return service, nil
}

func newProxy(n *node.Node, settings consume.Config) (_ *consume.Proxy, err error) {
	settings.Admission, err = node.Reloadable(n, func(cfg *config.Config) (consume.Admission, error) {
		return consume.LoadAdmission(cfg.Gateway.Consume)
	})
	if err != nil {
		return nil, err
	}
	settings.Security, err = n.ClientTLS(func(cfg *config.Config) (*tls.Config, error) {
		return cfg.Gateway.Consume.ClientTLS()
	})
	if err != nil {
		return nil, err
	}
	return consume.New(settings)
}

func listenToConsumers(ctx context.Context, n *node.Node, settings consume.Config) error {
	proxy, err := newProxy(n, settings)
	if err != nil {
		return err
	}
	n.OnCloseAndReload(proxy.CloseIdleConnections)
	listener := server.ListenerConfig{
		Address: settings.Listen,
		Handler: server.Observe(ConsumeListener, n.Log, n.Metrics, proxy),
		Timeout: settings.Timeout,
		Log:     n.Log,
	}
	listener.TLS, err = n.ListenerTLS(func(cfg *config.Config) (*tls.Config, error) {
		return cfg.Gateway.Consume.TLS.ServerTLS()
	})
	if err != nil {
		return err
	}
	if settings.Token != "" && len(settings.Token) < node.AdvisedTokenLength {
		n.Log.WarnContext(ctx, "gateway.consume.token is short enough to be guessed")
	}
	if err := n.Bind(ctx, ConsumeListener, listener); err != nil {
		return settings.ListenSource.Errorf("%w", err)
	}
	return nil
}
