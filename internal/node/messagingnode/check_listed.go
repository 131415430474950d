package messagingnode

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/roadside-xroad/roadside/client/registry"
	"github.com/roadside-xroad/roadside/internal/checkup"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

// entriesAtOnce keeps a silent registry from costing a timeout for each of hundreds of parties in turn.
const entriesAtOnce = 32

// listedEntry is the outcome of the look-up of an own party.
type listedEntry struct {
	amqpprofile.Party
	err error
}

// findOwnQueues returns the own parties whose queues are known, and judges the entries of those from the registry.
func findOwnQueues(ctx context.Context, n *node.Node, c *checkup.Checkup) (parties []amqpprofile.Party) {
	section := n.Config.Messaging
	entries := findEntries(ctx, n, c)
	for i, own := range section.Own {
		party := own.Profile()
		if own.FromRegistry {
			entry := entries[i]
			c.Judge(fmt.Sprint("registry's entry for ", party.ID), entry.err,
				"it has queues, and a certificate of ours",
				"check the HER-id, its decryption keys and messaging.registry, or have the entry mended")
			if entry.Queues.Async == "" {
				continue
			}
			party.Queues = amqpprofile.ListedQueues(party.ID, own.Queues, entry.Queues)
		}
		parties = append(parties, party)
	}
	return parties
}

// findEntries has an entry at the index of each own party from the registry.
func findEntries(ctx context.Context, n *node.Node, c *checkup.Checkup) []listedEntry {
	section := n.Config.Messaging
	entries := make([]listedEntry, len(section.Own))
	open := sync.OnceValues(func() (*registry.Client, error) { return openRegistry(n) })
	var group errgroup.Group
	group.SetLimit(entriesAtOnce)
	for i, own := range section.Own {
		if !own.FromRegistry {
			continue
		}
		group.Go(func() error {
			entries[i].err = c.Within(ctx, func(ctx context.Context) error {
				client, err := open()
				if err == nil {
					entries[i].Party, err = findEntry(ctx, client, own)
				}
				return err
			})
			return nil
		})
	}
	_ = group.Wait() // No goroutine returns an error.
	return entries
}

// findEntry returns the party beside an error, if only its certificate is wrong.
func findEntry(ctx context.Context, client *registry.Client, own config.OwnParty) (amqpprofile.Party, error) {
	id := own.Profile().ID
	listed, known, err := client.Party(amqpprofile.ActingFor(ctx, id), id, time.Time{})
	if err != nil {
		return listed, err
	}
	if !known {
		return listed, errors.New("the registry does not know it, has ended it, or gives it no AMQP address")
	}
	_, certificates, err := openKeys(own.Decryption)
	if err != nil {
		return listed, err
	}
	for _, certificate := range certificates {
		if slices.ContainsFunc(listed.Encryption, certificate.Equal) {
			return listed, nil
		}
	}
	return listed, errors.New("it has no encryption certificate that one of the party's decryption keys belongs to")
}
