package cli

import (
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/client/broker"
	"github.com/roadside-xroad/roadside/client/trust"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/msghead"
)

func (d *doctor) messagingSystems(ctx context.Context) {
	section := d.config.Messaging
	if section == nil {
		return
	}
	if section.Schemas.IsSet() {
		_, err := msghead.LoadSchemas(section.Schemas.Path)
		d.check("messaging.schemas", err, "they compile", "name a folder with the XSDs of MsgHead, AppRec and the contents that you take")
	} else {
		d.note("messaging.schemas", warned, "there are none, so only a document's required header fields are checked", "name a folder with the official XSDs")
	}
	d.parties(ctx, section)
	d.queues(ctx, section)
	if section.Registry != nil {
		d.registry(ctx, section)
	}
	if section.NTPServer != "" {
		offset, err := askTimeServer(section.NTPServer)
		if err == nil && offset.Abs() > section.ClockTolerance {
			err = fmt.Errorf("it is %s off the NTP server", offset.Abs().Round(time.Second))
		}
		d.check("clock", err, "it agrees with the NTP server", "check messaging.ntp_server, and this machine's time service")
	}
}

func (d *doctor) parties(ctx context.Context, section *config.Messaging) {
	parties, err := loadParties(section)
	checker, checkerErr := loadChecker(section)
	if !d.check("messaging parties", errors.Join(err, checkerErr), "their keys, certificates and agreements can be read", "mend each line named") {
		return
	}
	if section.Trust == nil {
		d.note("messaging.trust", warned, "without it no chain is checked, and no revocation online", "name the roots of the health network's authorities")
	}
	all := parties.Peers
	for _, own := range parties.Own {
		all = append(all, own.Party)
	}
	for _, party := range all {
		d.partyCertificate(ctx, checker, fmt.Sprint("signing certificate of ", party.ID), party.Signing, trust.ForSigning)
		d.partyCertificate(ctx, checker, fmt.Sprint("encryption certificate of ", party.ID), party.Encryption, trust.ForEncryption)
	}
}

// partyCertificate checks the one that lasts longest: older ones stay listed during a roll-over.
func (d *doctor) partyCertificate(ctx context.Context, checker *trust.Checker, leg string, all []*x509.Certificate, usage x509.KeyUsage) {
	leaves := slices.DeleteFunc(slices.Clone(all), func(c *x509.Certificate) bool { return c.IsCA })
	if len(leaves) == 0 {
		leaves = all
	}
	if len(leaves) == 0 {
		return
	}
	last := slices.MaxFunc(leaves, func(a, b *x509.Certificate) int { return a.NotAfter.Compare(b.NotAfter) })
	switch err := d.within(ctx, func(ctx context.Context) error { return checker.Check(ctx, last, usage, all) }); {
	case errors.As(err, new(*amqpprofile.Fault)):
		d.note(leg, failed, err.Error(), "replace the certificate, or add its authority under messaging.trust")
	case err != nil:
		d.note(leg, failed, err.Error(), "let this machine reach the authority's OCSP and CRL addresses; until then its messages wait")
	default:
		d.dates(leg, last)
	}
}

func (d *doctor) queues(ctx context.Context, section *config.Messaging) {
	connection, err := d.openBroker(section.Broker)
	if err == nil {
		err = d.within(ctx, connection.Connect)
	}
	if !d.check("Roadside → broker", err, "the login works", "check messaging.broker.url, root_ca and the firewall; RabbitMQ 3 needs its AMQP 1.0 plug-in") {
		return
	}
	if broker.Dialect(section.Broker.Dialect) != broker.RabbitMQ {
		d.note("queues", skipped, "this dialect tells of a missing queue only when it is used", "look at roadside messaging links once the server runs")
		return
	}
	look := func(party amqpprofile.HERID, names ...string) {
		var missing error
		for _, name := range names {
			if err := d.within(ctx, func(ctx context.Context) error { return connection.Check(ctx, name) }); err != nil {
				missing = errors.Join(missing, fmt.Errorf("%s: %w", name, err))
			}
		}
		d.check(fmt.Sprint("queues of ", party), missing, "none is missing", "check the names; on a broker of your own, load what roadside messaging topology prints")
	}
	for _, own := range section.Own {
		q := own.Profile().Queues
		look(own.Profile().ID, q.Async, q.Sync, q.SyncReply, q.Error, q.DeadLetter)
	}
	for _, peer := range section.Peers {
		q := peer.Profile().Queues
		look(peer.Profile().ID, q.Async, q.Error)
	}
}

func (d *doctor) registry(ctx context.Context, section *config.Messaging) {
	own := section.Own[0].Profile().ID
	client, err := openRegistry(section.Registry)
	if err == nil {
		err = d.within(ctx, func(ctx context.Context) error {
			_, found, err := client.Party(ctx, own, time.Time{})
			if err == nil && !found {
				return fmt.Errorf("it does not know our HER-id %d", own)
			}
			return err
		})
	}
	d.check("Roadside → Address Registry", err, "it knows us", "check the URLs, the client id and the key under messaging.registry")
}
