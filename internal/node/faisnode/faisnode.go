// Package faisnode wires what bulk requests and forms share: the way to ISZR, the technical data box and the eGON
// listener. Whichever service is wired first has each of them built, and the other joins.
package faisnode

import (
	"context"
	"crypto/tls"
	"maps"
	"slices"

	"github.com/roadside-xroad/roadside/client/isds"
	"github.com/roadside-xroad/roadside/client/iszr"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/czech/mailroom"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/xroad"
)

// ISZR returns the node's client, or nil if there is no way to ISZR.
func ISZR(n *node.Node) (*iszr.Client, error) {
	return node.Shared(n, func() (*iszr.Client, error) {
		shared, _ := n.Config.FAIS()
		section := shared.ISZR
		if section == nil {
			return nil, nil
		}
		security, err := n.EndpointTLS(func(cfg *config.Config) config.Endpoint { return sharedBy(cfg).ISZR.Endpoint })
		if err != nil {
			return nil, err
		}
		client := iszr.New(section.URL, security)
		if proxy, isSet := section.ProxyURL(); isSet {
			client.UseProxy(proxy)
		}
		n.OnCloseAndReload(client.Close)
		return client, nil
	})
}

// ISDS returns the node's one client of the data box, since ISDS wants one call at a time. There must be a box.
func ISDS(n *node.Node) (*isds.Client, error) {
	return node.Shared(n, func() (*isds.Client, error) {
		shared, _ := n.Config.FAIS()
		section := shared.DataBox
		security, err := n.EndpointTLS(func(cfg *config.Config) config.Endpoint {
			return sharedBy(cfg).DataBox.Endpoint
		})
		if err != nil {
			return nil, err
		}
		client := isds.New(isds.Config{
			URL:      section.URL,
			TLS:      security,
			User:     section.User,
			Password: section.Password,
			Timeout:  section.Timeout,
		})
		n.OnCloseAndReload(client.Close)
		return client, nil
	})
}

// Intake returns the data box's intake, which one node at a time runs. It is nil if this node does not tend a box.
func Intake(n *node.Node) (*mailroom.Intake, error) {
	return node.Shared(n, func() (*mailroom.Intake, error) {
		shared, _ := n.Config.FAIS()
		if shared.DataBox == nil || !slices.Contains(shared.Roles, config.RoleDataBox) {
			return nil, nil
		}
		client, err := ISDS(n)
		if err != nil {
			return nil, err
		}
		intake := mailroom.New(client, shared.DataBox.Interval, n.Log)
		n.AddWorker(n.OneNodeAtATime("data box", intake.Run))
		return intake, nil
	})
}

// egonServices are what the eGON listener serves, by path. They are complete before it is served.
type egonServices map[string]server.SOAPService

// ServeEGON adds services to the eGON listener, if there is one.
func ServeEGON(ctx context.Context, n *node.Node, services map[string]server.SOAPService) error {
	all, err := node.Shared(n, func() (egonServices, error) {
		all := egonServices{}
		return all, listenEGON(ctx, n, all)
	})
	maps.Copy(all, services)
	return err
}

func listenEGON(ctx context.Context, n *node.Node, services egonServices) error {
	shared, name := n.Config.FAIS()
	section := shared.EGON
	if section == nil {
		return nil
	}
	if len(egonCallers(n.Config)) == 0 {
		n.Log.WarnContext(ctx, "no requester or caller has certificates, so nobody is let in at "+name+".egon")
	}
	security, err := n.ListenerTLS(egonTLS)
	if err != nil {
		return err
	}
	err = n.Bind(ctx, "egon", server.ListenerConfig{
		Address: section.Listen,
		TLS:     security,
		Handler: server.NewSOAPHandler(services, n.Log, n.Metrics),
		Timeout: server.AdminTimeout,
		Log:     n.Log,
	})
	if err != nil {
		return section.ListenSource.Errorf("%w", err)
	}
	return nil
}

func egonTLS(cfg *config.Config) (*tls.Config, error) {
	section := sharedBy(cfg).EGON
	pins, err := egonCallers(cfg).Pins()
	if err != nil {
		return nil, err
	}
	certificate, err := section.Load()
	if err != nil {
		return nil, err
	}
	security, err := xroad.ServerTLSConfig(*certificate, pins)
	if err != nil {
		return nil, section.Key.Errorf("want an RSA key; roadside init makes one")
	}
	return security, nil
}

// sharedBy returns the section with the keys that bulk requests and forms share.
func sharedBy(cfg *config.Config) *config.Bulk {
	shared, _ := cfg.FAIS()
	return shared
}

// egonCallers returns all who may shake hands. Each service then admits only its own.
func egonCallers(cfg *config.Config) config.Certificates {
	shared, _ := cfg.FAIS()
	callers := slices.Clone(shared.EGON.ISSSCertificates)
	for _, requester := range shared.Requesters {
		callers = append(callers, requester.Certificates...)
	}
	if cfg.Forms != nil {
		for _, caller := range cfg.Forms.Callers {
			callers = append(callers, caller.Certificates...)
		}
	}
	return callers
}
