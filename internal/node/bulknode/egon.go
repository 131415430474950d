package bulknode

import (
	"context"
	"slices"

	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/server/bulk"
	"github.com/roadside-xroad/roadside/xroad"
)

// loadEGONCallers reads the certificates by which requesters and ISSS are known on the eGON listener.
func loadEGONCallers(section *config.Bulk, settings *bulk.Config) (err error) {
	if section.EGON == nil {
		return nil
	}
	for i, requester := range section.Requesters {
		if settings.Requesters[i].Certificates, err = requester.Certificates.Pins(); err != nil {
			return err
		}
	}
	settings.Notifiers, err = section.EGON.ISSSCertificates.Pins()
	return err
}

func listenEGON(ctx context.Context, n *node.Node, service *bulk.Service) error {
	section := n.Config.Bulk.EGON
	if section == nil {
		return nil
	}
	callers := slices.Clone(section.ISSSCertificates)
	for _, requester := range n.Config.Bulk.Requesters {
		callers = append(callers, requester.Certificates...)
	}
	pins, err := callers.Pins()
	if err != nil {
		return err
	}
	if len(pins) == 0 {
		n.Log.WarnContext(ctx,
			"no requester has certificates and bulk.egon.isss_certificates is empty, so nobody is let in there")
	}
	certificate, err := section.Load()
	if err != nil {
		return err
	}
	security, err := xroad.ServerTLSConfig(*certificate, pins)
	if err != nil {
		return section.Key.Errorf("want an RSA key; roadside init makes one")
	}
	err = n.Bind(ctx, "egon", server.ListenerConfig{
		Address: section.Listen,
		TLS:     security,
		Handler: server.NewSOAPHandler(service.SOAPServices(), n.Log, n.Metrics),
		Timeout: server.AdminTimeout,
		Log:     n.Log,
	})
	if err != nil {
		return section.ListenSource.Errorf("%w", err)
	}
	return nil
}
