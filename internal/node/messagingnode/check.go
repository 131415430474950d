package messagingnode

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/client/broker"
	"github.com/roadside-xroad/roadside/client/trust"
	"github.com/roadside-xroad/roadside/internal/checkup"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/msghead"
	"github.com/roadside-xroad/roadside/server/messaging"
)

func check(ctx context.Context, n *node.Node, c *checkup.Checkup) {
	section := n.Config.Messaging
	if section == nil {
		return
	}
	checkSchemas(section, c)
	checkParties(ctx, section, c)
	checkQueues(ctx, n, c, findOwnQueues(ctx, n, c))
	if section.Registry != nil {
		err := c.Within(ctx, func(ctx context.Context) error { return findOurselves(ctx, n) })
		c.Judge("Roadside → Address Registry", err, "it knows us",
			"check the URLs, the client id and the key under messaging.registry")
	}
	if section.NTPServer != "" {
		c.Judge("clock", compareClock(section), "it agrees with the NTP server",
			"check messaging.ntp_server, and this machine's time service")
	}
}

func checkSchemas(section *config.Messaging, c *checkup.Checkup) {
	const leg = "messaging.schemas"
	if !section.Schemas.IsSet() {
		c.Warn(leg, "there are none, so only a document's required header fields are checked",
			"name a folder with the official XSDs")
		return
	}
	_, err := msghead.LoadSchemas(section.Schemas.Path)
	c.Judge(leg, err, "they compile", "name a folder with the XSDs of MsgHead, AppRec and the contents that you take")
}

func checkParties(ctx context.Context, section *config.Messaging, c *checkup.Checkup) {
	parties, partiesErr := loadParties(section, messaging.Parties{})
	checker, checkerErr := loadChecker(section)
	readable := c.Judge("messaging parties", errors.Join(partiesErr, checkerErr),
		"their keys, certificates and agreements can be read", "mend each line named")
	if !readable {
		return
	}
	if section.Trust == nil {
		c.Warn("messaging.trust", "without it no chain is checked, and no revocation online",
			"name the roots of the health network's authorities")
	}
	all := parties.Peers
	for _, own := range parties.Own {
		all = append(all, own.Party)
	}
	certificates := certificateCheck{checkup: c, checker: checker}
	for _, party := range all {
		id := fmt.Sprint(party.ID)
		certificates.run(ctx, "signing certificate of "+id, party.Signing, trust.ForSigning)
		certificates.run(ctx, "encryption certificate of "+id, party.Encryption, trust.ForEncryption)
	}
}

type certificateCheck struct {
	checkup *checkup.Checkup
	checker *trust.Checker
}

// run checks the certificate that lasts longest, since older ones stay listed during a roll-over.
func (c certificateCheck) run(ctx context.Context, leg string, all []*x509.Certificate, usage x509.KeyUsage) {
	leaves := slices.DeleteFunc(slices.Clone(all), func(listed *x509.Certificate) bool { return listed.IsCA })
	if len(leaves) == 0 {
		leaves = all
	}
	if len(leaves) == 0 {
		return
	}
	last := slices.MaxFunc(leaves, func(a, b *x509.Certificate) int { return a.NotAfter.Compare(b.NotAfter) })
	err := c.checkup.Within(ctx, func(ctx context.Context) error { return c.checker.Check(ctx, last, usage, all) })
	switch {
	case errors.As(err, new(*amqpprofile.Fault)):
		c.checkup.Fail(leg, err.Error(), "replace the certificate, or add its authority under messaging.trust")
	case err != nil:
		c.checkup.Fail(leg, err.Error(),
			"let this machine reach the authority's OCSP and CRL addresses; until then its messages wait")
	default:
		c.checkup.Dates(leg, last)
	}
}

// loginRemedy goes by how far the connection came.
func loginRemedy(err error) string {
	if failure, ok := errors.AsType[*net.OpError](err); ok && failure.Op == "dial" {
		return "check that the broker is running, the address in messaging.broker.url, and the firewall"
	}
	if errors.As(err, new(*tls.CertificateVerificationError)) {
		return "check messaging.broker.root_ca, and that the broker's certificate names the host in the url"
	}
	return "check messaging.broker.url, the login and the firewall; RabbitMQ 3 needs its AMQP 1.0 plug-in"
}

func checkQueues(ctx context.Context, n *node.Node, c *checkup.Checkup, ownParties []amqpprofile.Party) {
	section := n.Config.Messaging
	connection, err := OpenBroker(n)
	if err == nil {
		err = c.Within(ctx, connection.Connect)
	}
	if !c.Judge("Roadside → broker", err, "the login works", loginRemedy(err)) {
		return
	}
	if broker.Dialect(section.Broker.Dialect) == broker.ServiceBus {
		c.Skip("queues", "this dialect tells of a missing queue only when it is used",
			"look at roadside messaging links once the server runs")
		return
	}
	lookFor := func(party amqpprofile.HERID, names ...string) {
		var missing error
		for _, name := range slices.DeleteFunc(names, func(name string) bool { return name == "" }) {
			err := c.Within(ctx, func(ctx context.Context) error { return connection.Check(ctx, name) })
			if err != nil {
				missing = errors.Join(missing, fmt.Errorf("%s: %w", name, err))
			}
		}
		c.Judge(fmt.Sprint("queues of ", party), missing, "none is missing",
			"check the names; on a broker of your own, load what roadside messaging topology prints")
	}
	for _, own := range ownParties {
		queues := own.Queues
		lookFor(own.ID, queues.Async, queues.Sync, queues.SyncReply, queues.Error, queues.DeadLetter)
	}
	for _, peer := range section.Peers {
		queues := peer.Profile().Queues
		lookFor(peer.Profile().ID, queues.Async, queues.Error)
	}
}

// findOurselves looks the first own party up in the Address Registry, once in the name of each organisation.
func findOurselves(ctx context.Context, n *node.Node) error {
	section := n.Config.Messaging
	client, err := openRegistry(n)
	if err != nil {
		return err
	}
	own := section.Own[0].Profile().ID
	_, found, err := client.Party(amqpprofile.ActingFor(ctx, own), own, time.Time{})
	if err != nil {
		return err
	}
	if !found {
		return fmt.Errorf("it does not know our HER-id %d", own)
	}
	var failures []error
	for _, organization := range organizations(section.Registry) {
		acting := cmp.Or(organization.HERIDs...)
		_, _, err := client.Party(amqpprofile.ActingFor(ctx, acting), own, time.Time{})
		failures = append(failures, err)
	}
	return errors.Join(failures...)
}

func compareClock(section *config.Messaging) error {
	offset, err := askTimeServer(section.NTPServer)
	if err != nil {
		return err
	}
	if offset.Abs() > section.ClockTolerance {
		return fmt.Errorf("it is %s off the NTP server", offset.Abs().Round(time.Second))
	}
	return nil
}
