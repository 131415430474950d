package node

import (
	"context"
	"crypto/tls"
	"fmt"
	"net/http"

	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/config"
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
	tokens, err := Reloadable(n, func(cfg *config.Config) ([]auth.Token, error) {
		n.warnOfTokens(ctx, cfg.Admin.Tokens)
		return cfg.Admin.Tokens, nil
	})
	if err != nil {
		return err
	}
	n.gate = auth.NewGate(tokens)
	listener := server.ListenerConfig{Address: section.Listen, Timeout: server.AdminTimeout, Log: n.Log}
	listener.TLS, err = n.ListenerTLS(func(cfg *config.Config) (*tls.Config, error) { return cfg.Admin.ServerTLS() })
	if err != nil {
		return err
	}
	if listener.Handler, err = n.adminHandler(ctx); err != nil {
		return err
	}
	if err := n.Bind(ctx, AdminListener, listener); err != nil {
		return section.ListenSource.Errorf("%w", err)
	}
	return nil
}

func (n *Node) warnOfTokens(ctx context.Context, tokens []auth.Token) {
	if len(tokens) == 0 {
		n.Log.WarnContext(ctx, "admin.tokens is empty, so nobody can use the console, the metrics or an admin API")
	}
	for _, token := range tokens {
		if len(token.Secret) < AdvisedTokenLength {
			n.Log.WarnContext(ctx, "an admin token is short enough to be guessed", "token", token.Name)
		}
	}
}

func (n *Node) adminHandler(ctx context.Context) (http.Handler, error) {
	pages, err := n.console()
	if err != nil {
		return nil, err
	}
	return server.NewAdminHandler(ctx, server.AdminConfig{
		Gate:    n.gate,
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
