package cli

import (
	"context"
	"crypto/tls"
	"fmt"
	"strings"

	"github.com/roadside-xroad/roadside/api"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/server/console"
	"github.com/roadside-xroad/roadside/xroad"
)

const advisedTokenLength = 16

func (n *node) listenXRoad(ctx context.Context) (err error) {
	section := n.config.XRoad
	if section == nil {
		return nil
	}
	handler := server.XRoadConfig{Services: n.xroadServices, Metrics: n.metrics, Log: n.log}
	listener := server.ListenerConfig{Address: section.Listen, Timeout: server.XRoadTimeout, Log: n.log}
	switch {
	case n.config.XRoadService != nil:
		handler.TrustPeer = true
		if handler.Documents, err = n.xroadServiceDocuments(ctx); err == nil {
			listener.TLS, err = xroadServiceTLS(n.config)
		}
	case section.InsecurePlainHTTP:
		handler.TrustPeer = true
		n.log.WarnContext(ctx, "xroad.insecure_plain_http is on: any local program can pose as any X-Road client")
	default:
		handler.SecurityServers, listener.TLS, err = pinnedTLS(section)
		if err == nil && len(handler.SecurityServers) == 0 {
			n.log.WarnContext(ctx, "xroad.security_server_certificates is empty, so nobody is let in")
		}
	}
	if err != nil {
		return err
	}
	if listener.Handler, err = server.NewXRoadHandler(ctx, handler); err != nil {
		return err
	}
	n.xroad, err = n.bind(ctx, listener, section.ListenSource)
	return err
}

func pinnedTLS(section *config.XRoad) (xroad.Pins, *tls.Config, error) {
	certificate, err := section.Load()
	if err != nil {
		return nil, nil, err
	}
	pins, err := section.SecurityServers.Pins()
	if err != nil {
		return nil, nil, err
	}
	settings, err := xroad.ServerTLSConfig(*certificate, pins)
	if err != nil {
		return nil, nil, section.Key.Errorf("%w; roadside init makes one", err)
	}
	return pins, settings, nil
}

// xroadServiceTLS admits as IVXV's xroad-service does: by a chain, not a pin, and with any type of key.
func xroadServiceTLS(cfg *config.Config) (*tls.Config, error) {
	certificate, err := cfg.XRoad.Load()
	if cfg.XRoadService.MakeUpCertificate {
		certificate = new(tls.Certificate)
		*certificate, err = xroad.GenerateCertificate("localhost", "localhost")
	}
	if err != nil {
		return nil, err
	}
	authorities, err := config.Certificates{cfg.XRoadService.Authority}.Pool()
	return &tls.Config{
		MinVersion: tls.VersionTLS12, Certificates: []tls.Certificate{*certificate},
		ClientAuth: tls.RequireAndVerifyClientCert, ClientCAs: authorities,
	}, err
}

func (n *node) xroadServiceDocuments(ctx context.Context) (map[string]server.Document, error) {
	file := n.config.XRoadService.OpenAPI
	document := server.Document{ContentType: server.YAMLContentType}
	var err error
	if document.Content, err = file.Read(); err != nil {
		n.log.WarnContext(ctx, "/openapi serves Roadside's own description", "cause", err)
		document.Content, err = api.EVotings.YAML()
	} else if strings.HasSuffix(file.Path, ".json") {
		document.ContentType = "application/json"
	}
	return map[string]server.Document{"/openapi": document}, err
}

func (n *node) listenAdmin(ctx context.Context) error {
	section := n.config.Admin
	if section == nil {
		return nil
	}
	for _, token := range section.Tokens {
		if len(token.Secret) < advisedTokenLength {
			n.log.WarnContext(ctx, "an admin token is short enough to be guessed", "token", token.Name)
		}
	}
	listener := server.ListenerConfig{Address: section.Listen, Timeout: server.AdminTimeout, Log: n.log}
	certificate, err := section.Load()
	if err != nil {
		return err
	}
	if certificate != nil {
		listener.TLS = &tls.Config{MinVersion: tls.VersionTLS12, Certificates: []tls.Certificate{*certificate}}
	}
	pages, err := console.New(console.Config{
		Services: n.services, Tokens: section.Tokens, Tickets: n.tickets, Sessions: n.db.Sessions(), Trail: n.db.Audit(), Version: version(), Log: n.log,
	})
	if err != nil {
		return err
	}
	n.workers = append(n.workers, pages.Run)
	listener.Handler, err = server.NewAdminHandler(ctx, server.AdminConfig{
		Tokens: section.Tokens, APIs: n.adminAPIs, Ready: n.db.Ping, Console: pages, Metrics: n.metrics, Trail: n.db.Audit(), Log: n.log,
	})
	if err != nil {
		return err
	}
	n.admin, err = n.bind(ctx, listener, section.ListenSource)
	return err
}

func (n *node) listenMonitoring(ctx context.Context) error {
	if n.metricsAddress == "" {
		return nil
	}
	handler := server.NewMonitoringHandler(server.MonitoringConfig{Ready: n.db.Ping, Metrics: n.metrics, Log: n.log})
	listener, err := server.Listen(ctx, server.ListenerConfig{
		Address: n.metricsAddress, Handler: handler, Timeout: server.XRoadTimeout, Log: n.log,
	})
	if err != nil {
		return fmt.Errorf("--metrics-listen: %w", err)
	}
	n.monitoring = listener
	n.closers = append(n.closers, func() { _ = listener.Close() }) // It is already closed if it was served.
	return nil
}

func (n *node) bind(ctx context.Context, settings server.ListenerConfig, source config.Source) (*server.Listener, error) {
	listener, err := server.Listen(ctx, settings)
	if err != nil {
		return nil, source.Errorf("%w", err)
	}
	n.closers = append(n.closers, func() { _ = listener.Close() }) // It is already closed if it was served.
	return listener, nil
}
