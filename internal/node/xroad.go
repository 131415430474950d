package node

import (
	"context"
	"crypto/tls"
	"strings"

	"github.com/roadside-xroad/roadside/api"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/xroad"
)

func (n *Node) listenXRoad(ctx context.Context) (err error) {
	section := n.Config.XRoad
	if section == nil {
		return nil
	}
	handler := server.XRoadConfig{
		Services: n.parts.XRoadServices,
		Mounts:   n.parts.XRoadMounts,
		Metrics:  n.Metrics,
		Log:      n.Log,
	}
	listener := server.ListenerConfig{Address: section.Listen, Timeout: server.XRoadTimeout, Log: n.Log}
	switch {
	case n.Config.XRoadService != nil:
		handler.TrustPeer = true
		if handler.Documents, err = n.xroadServiceDocuments(ctx); err != nil {
			return err
		}
		if listener.TLS, err = n.ListenerTLS(XRoadServiceTLS); err != nil {
			return err
		}
	case section.InsecurePlainHTTP:
		handler.TrustPeer = true
		n.Log.WarnContext(ctx, "xroad.insecure_plain_http is on: any local program can pose as any X-Road client")
	default:
		if listener.TLS, err = n.ListenerTLS(pinnedTLS); err != nil {
			return err
		}
		if handler.SecurityServersNow, err = n.securityServers(ctx); err != nil {
			return err
		}
	}
	if listener.Handler, err = server.NewXRoadHandler(ctx, handler); err != nil {
		return err
	}
	if err := n.Bind(ctx, XRoadListener, listener); err != nil {
		return section.ListenSource.Errorf("%w", err)
	}
	return nil
}

func (n *Node) securityServers(ctx context.Context) (func() xroad.Pins, error) {
	return Reloadable(n, func(cfg *config.Config) (xroad.Pins, error) {
		if len(cfg.XRoad.SecurityServers) == 0 {
			n.Log.WarnContext(ctx, "xroad.security_server_certificates is empty, so nobody is let in")
		}
		return cfg.XRoad.SecurityServers.Pins()
	})
}

func pinnedTLS(cfg *config.Config) (*tls.Config, error) {
	section := cfg.XRoad
	certificate, err := section.Load()
	if err != nil {
		return nil, err
	}
	pins, err := section.SecurityServers.Pins()
	if err != nil {
		return nil, err
	}
	settings, err := xroad.ServerTLSConfig(*certificate, pins)
	if err != nil {
		return nil, section.Key.Errorf("%w; roadside init makes one", err)
	}
	return settings, nil
}

// XRoadServiceTLS admits as IVXV's xroad-service does: by a chain, not a pin, and with any type of key.
func XRoadServiceTLS(cfg *config.Config) (*tls.Config, error) {
	certificate, err := xroadServiceCertificate(cfg)
	if err != nil {
		return nil, err
	}
	authorities, err := config.Certificates{cfg.XRoadService.Authority}.Pool()
	if err != nil {
		return nil, err
	}
	return &tls.Config{
		MinVersion:   tls.VersionTLS12,
		Certificates: []tls.Certificate{*certificate},
		ClientAuth:   tls.RequireAndVerifyClientCert,
		ClientCAs:    authorities,
	}, nil
}

func xroadServiceCertificate(cfg *config.Config) (*tls.Certificate, error) {
	if !cfg.XRoadService.MakeUpCertificate {
		return cfg.XRoad.Load()
	}
	certificate, err := xroad.GenerateCertificate("localhost", "localhost")
	return &certificate, err
}

// xroadServiceDocuments returns the description that xroad-service serves from a file of the operator's.
func (n *Node) xroadServiceDocuments(ctx context.Context) (map[string]server.Document, error) {
	file := n.Config.XRoadService.OpenAPI
	contentType := server.YAMLContentType
	content, err := file.Read()
	if err != nil {
		n.Log.WarnContext(ctx, "/openapi serves Roadside's own description", "cause", err)
		content, err = api.EVotings.YAML()
	} else if strings.HasSuffix(file.Path, ".json") {
		contentType = "application/json"
	}
	return map[string]server.Document{"/openapi": {ContentType: contentType, Content: content}}, err
}
