// Package gatewaynode wires the gateway: the back ends that a member publishes, and the proxy for its consumers.
package gatewaynode

import (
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
	section := n.Config.Gateway
	if section == nil {
		section = &config.Gateway{}
	}
	return gateway.Overseer{Store: n.DB.Gateway(), Config: section}
}

func concerns(n *node.Node) concern.Sources {
	if n.Config.Gateway == nil {
		return nil
	}
	return concern.Sources{{Service: "gateway", Derive: Overseer(n).Concerns}}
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
	for _, published := range section.Publish {
		service, err := publish.New(ctx, publish.Config{
			PublishedService: published,
			Store:            n.DB.Gateway(),
			Traffic:          traffic,
			Troubles:         troubles,
			Lease:            n.Config.TakeoverAfter,
			Log:              n.Log,
		})
		if err != nil {
			return node.Parts{}, err
		}
		n.OnClose(service.Close)
		parts.XRoadMounts = append(parts.XRoadMounts, service.Mount())
	}
	if section.Consume == nil {
		return parts, nil
	}
	settings := consume.Config{Consume: section.Consume, Traffic: traffic, Troubles: troubles}
	return parts, listenToConsumers(ctx, n, settings)
}

func listenToConsumers(ctx context.Context, n *node.Node, settings consume.Config) error {
	proxy, err := consume.New(settings)
	if err != nil {
		return err
	}
	n.OnClose(proxy.Close)
	listener := server.ListenerConfig{
		Address: settings.Listen,
		Handler: server.Observe(ConsumeListener, n.Log, n.Metrics, proxy),
		Timeout: settings.Timeout,
		Log:     n.Log,
	}
	certificate, err := settings.TLS.Load()
	if err != nil {
		return err
	}
	if certificate != nil {
		listener.TLS = &tls.Config{MinVersion: tls.VersionTLS12, Certificates: []tls.Certificate{*certificate}}
	}
	if settings.Token != "" && len(settings.Token) < node.AdvisedTokenLength {
		n.Log.WarnContext(ctx, "gateway.consume.token is short enough to be guessed")
	}
	if err := n.Bind(ctx, ConsumeListener, listener); err != nil {
		return settings.ListenSource.Errorf("%w", err)
	}
	return nil
}
