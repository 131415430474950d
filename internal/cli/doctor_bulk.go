package cli

import (
	"cmp"
	"context"
	"net"
	"net/url"
	"time"

	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/format/xsd"
	"github.com/roadside-xroad/roadside/server/bulk"
)

func (d *doctor) bulkSystems(ctx context.Context) {
	d.bulkClient(ctx)
	section := d.config.Bulk
	if section == nil {
		return
	}
	_, err := xsd.Compile([]byte(`<schema xmlns="http://www.w3.org/2001/XMLSchema"/>`))
	d.check("bulk schema", err, "libxml2 is there to validate requests in XML", "install it; until then only requests in JSON are taken")
	if len(section.Requesters) == 0 {
		d.note("bulk.requesters", warned, "there is none, so only an operator's command can submit", "register each AIS")
	}
	if file := section.PermissionsFile; file.IsSet() {
		d.check("bulk.permissions_file", bulk.MatrixFile(file.Path).Check(), "it can be read", "mend the file")
	}
	if section.ISSS != nil {
		d.register(ctx, "bulk.isss", "ISSS", section.ISSS.Endpoint)
	}
	if section.ISZR != nil {
		d.register(ctx, "bulk.iszr", "ISZR", *section.ISZR)
	}
	if section.EGON != nil {
		d.identity("bulk.egon", section.EGON.Identity, true)
		d.check("bulk.egon", d.loadEGONCallers(&bulk.Config{Requesters: make([]bulk.Requester, len(section.Requesters))}), "the callers' certificates can be read", "mend the path")
	}
	if section.DataBox != nil {
		d.dataBox(ctx, section.DataBox)
	}
}

// register only shakes hands: every call to a register is on record there, in some agenda's name.
func (d *doctor) register(ctx context.Context, section, name string, endpoint config.Endpoint) {
	d.identity(section, endpoint.Identity, false)
	address, _ := url.Parse(endpoint.URL) // The configuration has checked it.
	switch settings, err := endpoint.TLS(); {
	case err != nil:
		d.note(section, failed, err.Error(), "mend the path")
	case address.Scheme == "https":
		d.handshake(ctx, name, net.JoinHostPort(address.Hostname(), cmp.Or(address.Port(), "443")), settings)
	default:
		d.note("Roadside → "+name, skipped, "it is plain HTTP on loopback", "")
	}
}

func (d *doctor) dataBox(ctx context.Context, section *config.DataBox) {
	var settings bulk.Config
	if d.check("bulk.data_box.seal", d.loadProtocols(&settings), "a trial page was sealed", "mend the seal's key, or the template") {
		if key, err := section.Seal.Open(); err == nil {
			d.dates("bulk.data_box.seal", key.Certificate())
		}
	}
	d.identity("bulk.data_box", section.Identity, false)
	err := d.connectDataBox(&settings)
	if err == nil {
		// The sent ones: listing the received ones would count in law as their delivery.
		err = d.within(ctx, func(ctx context.Context) error {
			_, err := settings.DataBox.ISDS.SentSince(ctx, time.Now())
			return err
		})
	}
	d.check("Roadside → ISDS", err, "the login works", "check bulk.data_box.url, and the user and password or the certificate")
}
