package faisnode

import (
	"context"
	"net/url"
	"time"

	"github.com/roadside-xroad/roadside/internal/checkup"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/format/soap"
	"github.com/roadside-xroad/roadside/internal/node"
)

// CheckLinks adds doctor's findings on ISZR, the eGON listener and the data box.
func CheckLinks(ctx context.Context, n *node.Node, c *checkup.Checkup) {
	shared, section := n.Config.FAIS()
	if shared.ISZR != nil {
		CheckRegister(ctx, c, section+".iszr", "ISZR", *shared.ISZR)
	}
	if shared.EGON != nil {
		c.Identity(section+".egon", shared.EGON.Identity, checkup.RSAKey)
	}
	if shared.DataBox == nil {
		return
	}
	c.Identity(section+".data_box", shared.DataBox.Identity, checkup.AnyKey)
	err := c.Within(ctx, func(ctx context.Context) error { return tryDataBoxLogin(ctx, n) })
	c.Judge("Roadside → ISDS", err, "the login works",
		"check "+section+".data_box.url and root_ca, and the user and password or the certificate")
}

// CheckRegister only shakes hands: every call to a register is on record there, in some agenda's name.
func CheckRegister(ctx context.Context, c *checkup.Checkup, section, name string, endpoint config.Register) {
	if own := c.Identity(section, endpoint.Identity, checkup.AnyKey); own == nil && endpoint.IsSet() {
		return
	}
	address, _ := url.Parse(endpoint.URL) // The configuration has checked it.
	settings, err := endpoint.TLS()
	switch {
	case err != nil:
		c.Fail(section, err.Error(), "mend the path")
	case address.Scheme == "https":
		client := soap.NewClient(settings, 0)
		if proxy, isSet := endpoint.ProxyURL(); isSet {
			client.UseProxy(proxy)
		}
		err := c.Within(ctx, func(ctx context.Context) error { return client.Handshake(ctx, address) })
		c.Judge("Roadside → "+name, err, address.Host+" answers, with a certificate that we trust",
			"check the address, the proxy, the firewall and root_ca")
	default:
		c.Skip("Roadside → "+name, "it is plain HTTP on loopback", "")
	}
}

// tryDataBoxLogin lists the sent messages, since listing the received ones would count in law as their delivery.
func tryDataBoxLogin(ctx context.Context, n *node.Node) error {
	client, err := ISDS(n)
	if err != nil {
		return err
	}
	_, err = client.SentSince(ctx, time.Now())
	return err
}
