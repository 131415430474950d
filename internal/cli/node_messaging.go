package cli

import (
	"context"
	"fmt"
	"runtime"
	"time"

	"github.com/roadside-xroad/roadside/client/broker"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/cppa"
	"github.com/roadside-xroad/roadside/internal/norway/msghead"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/server/messaging"
)

// messagingConfig reads no key and no certificate: a command only stores, and the server sends.
func (n *node) messagingConfig() (settings messaging.Config, err error) {
	section := n.config.Messaging
	if section == nil {
		return settings, n.lacks("messaging", "names the parties")
	}
	settings = messaging.Config{
		Store: n.db.Messaging(), Log: n.log, MaxDocumentBytes: section.MaxDocumentMegabytes << 20, Tick: section.Tick,
		SendTimeout: section.SendTimeout, RetryPause: section.RetryPause, OverdueAfter: section.OverdueAfter, SyncTimeout: amqpprofile.SyncTTL, ClockTolerance: section.ClockTolerance,
	}
	if settings.Parties, err = describeParties(section); err != nil {
		return settings, err
	}
	if section.Registry != nil {
		settings.Registry = serversRegistry{}
	}
	if folder := section.Schemas; folder.IsSet() {
		if settings.Schemas, err = msghead.LoadSchemas(folder.Path); err != nil {
			return settings, folder.Errorf("%w", err)
		}
	}
	return settings, nil
}

func (n *node) addMessaging(ctx context.Context) error {
	section := n.config.Messaging
	if section == nil {
		return nil
	}
	settings, err := n.messagingConfig()
	if err != nil {
		return err
	}
	if settings.Schemas == nil {
		n.log.WarnContext(ctx, "schemas are off: without messaging.schemas, only a document's required header fields are checked")
	}
	if err := n.addTrust(ctx, &settings); err != nil {
		return err
	}
	if settings.Broker = n.broker; n.broker == nil {
		if settings.Broker, err = n.openBroker(section.Broker); err != nil {
			return err
		}
	}
	service := messaging.New(settings)
	n.xroadServices = append(n.xroadServices, server.XRoadService{API: service.XRoadAPI(), Allow: service.XRoadClients(), Trail: n.db.Audit()})
	n.services.Messaging = service
	n.metrics.Add("messaging", service.Metrics)
	n.adminAPIs, n.workers = append(n.adminAPIs, service.AdminAPI()), append(n.workers, func(ctx context.Context) {
		// The bridge keeps so little in memory that the collector would run every few messages. These pages are never touched.
		ballast := make([]byte, 32<<20)
		service.Run(ctx)
		runtime.KeepAlive(ballast)
	})
	return nil
}

func (n *node) openBroker(section config.Broker) (broker.Broker, error) {
	if section.URL == "" {
		return nil, fmt.Errorf("%s: messaging.broker.url is required", n.config.Path)
	}
	tls, err := section.TLS()
	if err != nil {
		return nil, err
	}
	connection, err := broker.NewAMQP(broker.Config{URL: section.URL, Dialect: broker.Dialect(section.Dialect), TLS: tls})
	n.closers = append(n.closers, connection.Close)
	return connection, err
}

// serversRegistry leaves all look-ups to the server, which has the key for them.
type serversRegistry struct{}

func (serversRegistry) Party(context.Context, amqpprofile.HERID, time.Time) (amqpprofile.Party, bool, error) {
	return amqpprofile.Party{}, false, amqpprofile.ErrUnavailable
}

func (serversRegistry) Agreement(context.Context, string, time.Time) (*cppa.Document, error) {
	return nil, amqpprofile.ErrUnavailable
}

func (serversRegistry) AgreementBetween(context.Context, amqpprofile.HERID, amqpprofile.HERID, time.Time) (*cppa.Document, error) {
	return nil, amqpprofile.ErrUnavailable
}

func (serversRegistry) Profile(context.Context, amqpprofile.HERID, time.Time) (*cppa.Document, error) {
	return nil, amqpprofile.ErrUnavailable
}
