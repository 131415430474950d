package cli

import (
	"context"
	"slices"

	"github.com/roadside-xroad/roadside/client/isds"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/czech/pdfdoc"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/server/bulk"
	"github.com/roadside-xroad/roadside/xroad"
)

func (n *node) loadEGONCallers(settings *bulk.Config) (err error) {
	section := n.config.Bulk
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

func (n *node) listenEGON(ctx context.Context, service *bulk.Service) error {
	section := n.config.Bulk.EGON
	if section == nil {
		return nil
	}
	callers := slices.Clone(section.ISSSCertificates)
	for _, requester := range n.config.Bulk.Requesters {
		callers = append(callers, requester.Certificates...)
	}
	pins, err := callers.Pins()
	if err != nil {
		return err
	}
	if len(pins) == 0 {
		n.log.WarnContext(ctx, "no requester has certificates and bulk.egon.isss_certificates is empty, so nobody is let in there")
	}
	certificate, err := section.Load()
	if err != nil {
		return err
	}
	listener := server.ListenerConfig{Address: section.Listen, Timeout: server.AdminTimeout, Log: n.log, Handler: server.NewSOAPHandler(service.SOAPServices(), n.log, n.metrics)}
	if listener.TLS, err = xroad.ServerTLSConfig(*certificate, pins); err != nil {
		return section.Key.Errorf("want an RSA key; roadside init makes one")
	}
	n.egon, err = n.bind(ctx, listener, section.ListenSource)
	return err
}

func (n *node) connectDataBox(settings *bulk.Config) error {
	section := n.config.Bulk.DataBox
	tls, err := section.TLS()
	if err != nil {
		return err
	}
	client := isds.New(isds.Config{URL: section.URL, TLS: tls, User: section.User, Password: section.Password, Timeout: section.Timeout})
	settings.DataBox.ISDS, settings.DataBox.Interval, settings.DataBox.Timeout = client, section.Interval, section.Timeout
	n.closers = append(n.closers, client.Close)
	return nil
}

func (n *node) loadProtocols(settings *bulk.Config) error {
	if n.config.Bulk == nil || n.config.Bulk.DataBox == nil {
		return n.lacks("bulk.data_box", "has the seal")
	}
	section, template := n.config.Bulk.DataBox, bulk.DefaultProtocolTemplate
	seal, err := loadSeal(section.Seal)
	if err != nil {
		return err
	}
	file := section.ProtocolTemplate
	if file.IsSet() {
		if template, err = readCzechText(file.Path); err != nil {
			return file.Errorf("%w", err)
		}
	}
	if settings.DataBox.Protocols, err = bulk.NewProtocols(template, seal); err != nil {
		return file.Errorf("%w", err)
	}
	return nil
}

// loadSeal seals a page, so that a certificate that cannot be used shows at start-up.
func loadSeal(settings config.PrivateKey) (pdfdoc.Seal, error) {
	key, err := settings.Open()
	if err != nil {
		return pdfdoc.Seal{}, err
	}
	page, err := pdfdoc.Render("Trial", "en")
	if err == nil {
		_, err = pdfdoc.Seal(key).Apply(page)
	}
	if err != nil {
		return pdfdoc.Seal{}, settings.Certificate.Errorf("%w", err)
	}
	return pdfdoc.Seal(key), nil
}

func readCzechText(path string) (string, error) {
	file, err := textfile.Open(path, textfile.Options{CodePages: textfile.Czech, Remedy: "save it as UTF-8"})
	if err != nil {
		return "", err
	}
	defer file.Close()
	text, err := file.Bytes()
	return string(text), err
}
