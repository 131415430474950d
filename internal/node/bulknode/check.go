package bulknode

import (
	"context"
	"net/http"
	"net/url"
	"time"

	"github.com/roadside-xroad/roadside/internal/checkup"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/format/soap"
	"github.com/roadside-xroad/roadside/internal/format/xsd"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/server/bulk"
)

// clientUses are the calls that the bulk commands make. A requester may do without most of them.
var clientUses = []checkup.Use{
	{Method: http.MethodPost, Path: "/requests", OnlyFor: "bulk submit"},
	{Method: http.MethodPost, Path: "/uploads", OnlyFor: "submitting many rows"},
	{Method: http.MethodGet, Path: "/requests", OnlyFor: "finding a request by your own id"},
	{Method: http.MethodGet, Path: "/requests/*"},
	{Method: http.MethodGet, Path: "/requests/*/parts/*", OnlyFor: "bulk result"},
	{Method: http.MethodGet, Path: "/requests/*/summary", OnlyFor: "bulk summary"},
	{Method: http.MethodGet, Path: "/requests/*/items", OnlyFor: "listing items"},
	{Method: http.MethodPost, Path: "/requests/*/cancel", OnlyFor: "bulk cancel"},
	{Method: http.MethodPost, Path: "/requests/*/retry", OnlyFor: "bulk retry"},
}

func check(ctx context.Context, n *node.Node, c *checkup.Checkup) {
	if client := n.Config.BulkClient; client != nil {
		c.Consumer(ctx, checkup.Probe{
			Section:    "bulk_client",
			Client:     *client,
			Path:       "/schema",
			WantedText: "urn:roadside:bulk:v1",
			Uses:       clientUses,
		})
	}
	section := n.Config.Bulk
	if section == nil {
		return
	}
	checkValidation(section, c)
	if section.ISSS != nil {
		checkRegister(ctx, c, "bulk.isss", "ISSS", section.ISSS.Register)
	}
	if section.ISZR != nil {
		checkRegister(ctx, c, "bulk.iszr", "ISZR", *section.ISZR)
	}
	if section.EGON != nil {
		c.Identity("bulk.egon", section.EGON.Identity, checkup.RSAKey)
		settings := bulk.Config{Requesters: make([]bulk.Requester, len(section.Requesters))}
		err := loadEGONCallers(section, &settings)
		c.Judge("bulk.egon", err, "the callers' certificates can be read", "mend the path")
	}
	if section.DataBox != nil {
		checkDataBox(ctx, n, c)
	}
}

func checkValidation(section *config.Bulk, c *checkup.Checkup) {
	_, err := xsd.Compile([]byte(`<schema xmlns="http://www.w3.org/2001/XMLSchema"/>`))
	c.Judge("bulk schema", err, "libxml2 is there to validate requests in XML",
		"install it; until then only requests in JSON are taken")
	if len(section.Requesters) == 0 {
		c.Warn("bulk.requesters", "there is none, so only an operator's command can submit", "register each AIS")
	}
	if file := section.PermissionsFile; file.IsSet() {
		c.Judge("bulk.permissions_file", bulk.MatrixFile(file.Path).Check(), "it can be read", "mend the file")
	}
}

// checkRegister only shakes hands: every call to a register is on record there, in some agenda's name.
func checkRegister(ctx context.Context, c *checkup.Checkup, section, name string, endpoint config.Register) {
	c.Identity(section, endpoint.Identity, checkup.AnyKey)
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

func checkDataBox(ctx context.Context, n *node.Node, c *checkup.Checkup) {
	section := n.Config.Bulk.DataBox
	checkSeal(ctx, c, section)
	c.Identity("bulk.data_box", section.Identity, checkup.AnyKey)
	err := c.Within(ctx, func(ctx context.Context) error { return tryDataBoxLogin(ctx, n) })
	c.Judge("Roadside → ISDS", err, "the login works",
		"check bulk.data_box.url, and the user and password or the certificate")
}

// tryDataBoxLogin lists the sent messages, since listing the received ones would count in law as their delivery.
func tryDataBoxLogin(ctx context.Context, n *node.Node) error {
	var settings bulk.DataBox
	if err := connectDataBox(n, &settings); err != nil {
		return err
	}
	_, err := settings.ISDS.SentSince(ctx, time.Now())
	return err
}
