package messagingnode

import (
	"context"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/cppa"
	"github.com/roadside-xroad/roadside/internal/norway/msghead"
	"github.com/roadside-xroad/roadside/server/messaging"
)

// Offline returns the service for a command. It reads no key and no certificate, since a command
// only stores, and the server sends.
func Offline(n *node.Node) (*messaging.Service, error) {
	if n.Config.Messaging == nil {
		return nil, n.Lacks("messaging", "names the parties")
	}
	settings, err := offlineSettings(n)
	if err != nil {
		return nil, err
	}
	return messaging.New(settings), nil
}

// OfflineWithParties is [Offline] with what the servers have learnt of the own parties from the registry.
func OfflineWithParties(ctx context.Context, n *node.Node) (*messaging.Service, error) {
	service, err := Offline(n)
	if err != nil {
		return nil, err
	}
	return service, service.LoadParties(ctx)
}

func offlineSettings(n *node.Node) (messaging.Config, error) {
	section := n.Config.Messaging
	parties, err := describeParties(section)
	if err != nil {
		return messaging.Config{}, err
	}
	settings := messaging.Config{
		Store:            n.DB.Messaging(),
		Log:              n.Log,
		Parties:          parties,
		MaxDocumentBytes: section.MaxDocumentMegabytes << 20,
		Tick:             section.Tick,
		SendTimeout:      section.SendTimeout,
		RetryPause:       section.RetryPause,
		OverdueAfter:     section.OverdueAfter,
		SyncTimeout:      amqpprofile.SyncTTL,
		ClockTolerance:   section.ClockTolerance,

		FunctionsWithoutAgreement: section.WithoutAgreement,
		ReplyQueues:               section.ReplyQueuesByPeer(),
	}
	if section.Registry != nil {
		settings.Registry = offlineRegistry{}
	}
	if folder := section.Schemas; folder.IsSet() {
		if settings.Schemas, err = msghead.LoadSchemas(folder.Path, section.UnvalidatedContent...); err != nil {
			return messaging.Config{}, folder.Errorf("%w", err)
		}
	}
	return settings, nil
}

// offlineRegistry leaves all look-ups to the server, which has the key for them.
type offlineRegistry struct{}

var errOnlyTheServerAsks = fmt.Errorf("%w: only the server asks the registry", amqpprofile.ErrUnavailable)

func (offlineRegistry) Party(context.Context, amqpprofile.HERID, time.Time) (amqpprofile.Party, bool, error) {
	return amqpprofile.Party{}, false, errOnlyTheServerAsks
}

func (offlineRegistry) Agreement(context.Context, string, time.Time) (*cppa.Document, error) {
	return nil, errOnlyTheServerAsks
}

func (offlineRegistry) AgreementBetween(
	context.Context, amqpprofile.HERID, amqpprofile.HERID, time.Time,
) (*cppa.Document, error) {
	return nil, errOnlyTheServerAsks
}

func (offlineRegistry) Profile(context.Context, amqpprofile.HERID, time.Time) (*cppa.Document, error) {
	return nil, errOnlyTheServerAsks
}
