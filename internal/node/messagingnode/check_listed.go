package messagingnode

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/client/registry"
	"github.com/roadside-xroad/roadside/internal/checkup"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

// findOwnQueues returns the own parties whose queues are known, and judges the entries of those from the registry.
func findOwnQueues(ctx context.Context, section *config.Messaging, c *checkup.Checkup) (parties []amqpprofile.Party) {
	var client *registry.Client
	if section.Registry != nil {
		client, _ = openRegistry(section.Registry) // The check of the login reports a failure.
	}
	for _, own := range section.Own {
		party := own.Profile()
		if !own.FromRegistry {
			parties = append(parties, party)
			continue
		}
		if client == nil {
			continue
		}
		var listed amqpprofile.Party
		err := c.Within(ctx, func(ctx context.Context) (err error) {
			listed, err = findEntry(ctx, client, own)
			return err
		})
		c.Judge(fmt.Sprint("registry's entry for ", party.ID), err, "it has queues, and a certificate of ours",
			"check the HER-id and its decryption keys, or have the entry mended")
		if listed.Queues.Async != "" {
			party.Queues = amqpprofile.ListedQueues(party.ID, own.Queues, listed.Queues)
			parties = append(parties, party)
		}
	}
	return parties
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
