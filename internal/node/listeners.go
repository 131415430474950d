package node

import (
	"context"
	"crypto/tls"
	"fmt"
	"net/http"

	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/server"
)

// The names of the listeners that all services share.
const (
	XRoadListener   = "xroad"
	AdminListener   = "admin"
	metricsListener = "metrics"
)

// AdvisedTokenLength is the shortest admin token that draws no warning.
const AdvisedTokenLength = 16

type namedListener struct {
	*server.Listener
	name string
}

// Bind opens a listener that [Node.Run] will serve.
func (n *Node) Bind(ctx context.Context, name string, settings server.ListenerConfig) error {
	listener, err := server.Listen(ctx, settings)
	if err != nil {
		return err
	}
	n.listeners = append(n.listeners, namedListener{Listener: listener, name: name})
	n.OnClose(func() { _ = listener.Close() }) // It is already closed if it was served.
	return nil
}

// URL returns where a listener is bound, or nothing if the node has none of that name.
func (n *Node) URL(name string) string {
	for _, listener := range n.listeners {
		if listener.name == name {
			return listener.URL()
		}
	}
	return ""
}

func (n *Node) listenAdmin(ctx context.Context) error {
	section := n.Config.Admin
	if section == nil {
		return nil
	}
	for _, token := range section.Tokens {
		if len(token.Secret) < AdvisedTokenLength {
			n.Log.WarnContext(ctx, "an admin token is short enough to be guessed", "token", token.Name)
		}
	}
	listener := server.ListenerConfig{Address: section.Listen, Timeout: server.AdminTimeout, Log: n.Log}
	certificate, err := section.Load()
	if err != nil {
		return err
	}
	if certificate != nil {
		listener.TLS = &tls.Config{MinVersion: tls.VersionTLS12, Certificates: []tls.Certificate{*certificate}}
	}
	if listener.Handler, err = n.adminHandler(ctx, section.Tokens); err != nil {
		return err
	}
	if err := n.Bind(ctx, AdminListener, listener); err != nil {
		return section.ListenSource.Errorf("%w", err)
	}
	return nil
}

func (n *Node) adminHandler(ctx context.Context, tokens []auth.Token) (http.Handler, error) {
	pages, err := n.console()
	if err != nil {
		return nil, err
	}
	return server.NewAdminHandler(ctx, server.AdminConfig{
		Tokens:  tokens,
		APIs:    n.parts.AdminAPIs,
		Ready:   n.DB.Ping,
		Console: pages,
		Metrics: n.Metrics,
		Trail:   n.DB.Audit(),
		Log:     n.Log,
	})
}

func (n *Node) listenMonitoring(ctx context.Context) error {
	if n.MetricsAddress == "" {
		return nil
	}
	handler := server.NewMonitoringHandler(server.MonitoringConfig{Ready: n.DB.Ping, Metrics: n.Metrics, Log: n.Log})
	listener := server.ListenerConfig{
		Address: n.MetricsAddress,
		Handler: handler,
		Timeout: server.XRoadTimeout,
		Log:     n.Log,
	}
	if err := n.Bind(ctx, metricsListener, listener); err != nil {
		return fmt.Errorf("--metrics-listen: %w", err)
	}
	return nil
}
