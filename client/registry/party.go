package registry

import (
	"cmp"
	"context"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"time"

	"github.com/roadside-xroad/roadside/internal/format/strictjson"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

const partyPath = "/api/v1/communicationparty/"

type withParent struct {
	ParentOrganization struct{ HerID amqpprofile.HERID }
}

// entry is a communication party as the registry gives it. An answer has one of two shapes.
type entry struct {
	HerID amqpprofile.HERID

	// These fields are those of the current API.
	Name                string
	ValidTo             string
	AMQPTransportStatus string
	AMQPAddress         struct{ AMQPAsyncQueue, AMQPSyncQueue, AMQPSyncReplyQueue, AMQPErrorQueue string }
	PersonDetails       withParent
	ServiceDetails      withParent
	OrganizationDetails struct{ Persons, Services []amqpprofile.HERID }

	// These fields are those of the API of 2024.
	ParentHerID        amqpprofile.HERID
	CommunicationParty *struct {
		Name                string
		Active              bool
		ElectronicAddresses []struct{ TypeCodeValue, Address string }
	}
}

// parent returns the HER-id of the organisation that the party belongs to, or 0.
func (e entry) parent() amqpprofile.HERID {
	return cmp.Or(e.PersonDetails.ParentOrganization.HerID, e.ServiceDetails.ParentOrganization.HerID, e.ParentHerID)
}

func (e entry) reachable() bool {
	if e.AMQPTransportStatus == "Disabled" {
		return false
	}
	if end, hasEnd := amqpprofile.ParseTimestamp(e.ValidTo); hasEnd && !end.After(time.Now()) {
		return false
	}
	return e.CommunicationParty == nil || e.CommunicationParty.Active
}

// fill sets the name and the queues that a party still lacks.
// A queue's name is never derived from the HER-id, since the queue may be the parent's.
func (e entry) fill(p *amqpprofile.Party) {
	p.Name = cmp.Or(p.Name, e.Name)
	fillQueue(&p.Queues.Async, e.AMQPAddress.AMQPAsyncQueue)
	fillQueue(&p.Queues.Sync, e.AMQPAddress.AMQPSyncQueue)
	fillQueue(&p.Queues.SyncReply, e.AMQPAddress.AMQPSyncReplyQueue)
	fillQueue(&p.Queues.Error, e.AMQPAddress.AMQPErrorQueue)
	if e.CommunicationParty == nil {
		return
	}
	p.Name = cmp.Or(p.Name, e.CommunicationParty.Name)
	for _, address := range e.CommunicationParty.ElectronicAddresses {
		switch address.TypeCodeValue {
		case "E_SB_ASYNC":
			fillQueue(&p.Queues.Async, address.Address)
		case "E_SB_SYNC":
			fillQueue(&p.Queues.Sync, address.Address)
		case "E_SB_SYNCREPLY":
			fillQueue(&p.Queues.SyncReply, address.Address)
		case "E_SB_ERROR":
			fillQueue(&p.Queues.Error, address.Address)
		}
	}
}

func fillQueue(queue *string, address string) {
	if *queue == "" {
		*queue = amqpprofile.QueueName(address)
	}
}

// Party returns a party's queues and certificates.
// It reports false for a party that is unknown, has ended, or does not use AMQP.
func (c *Client) Party(ctx context.Context, id amqpprofile.HERID, since time.Time) (amqpprofile.Party, bool, error) {
	party, err := c.listedParty(ctx, id, since)
	if party == nil {
		return amqpprofile.Party{}, false, err
	}
	return party.Party, true, nil
}

// listedParty is a party as the registry has it.
type listedParty struct {
	amqpprofile.Party
	// signingHolder is the party itself or its parent, whichever has the signing certificate. It is 0 if neither has.
	signingHolder amqpprofile.HERID
	// organization is the party's parent or, if it has none, the party itself.
	organization amqpprofile.HERID
}

// listedParty returns nil where [Client.Party] reports false.
func (c *Client) listedParty(ctx context.Context, id amqpprofile.HERID, since time.Time) (*listedParty, error) {
	key := tenantKey[amqpprofile.HERID]{tenant: c.tenantOf(ctx), key: id}
	party, err := c.parties.Get(ctx, key, since, func(ctx context.Context) (*listedParty, time.Time, error) {
		party, found, err := c.fetchParty(ctx, id)
		if !found || err != nil {
			return nil, c.cacheUntil(false), err
		}
		party.Signing = c.retired.add(id, party.Signing, c.cacheUntil(true))
		return &party, c.cacheUntil(true), nil
	})
	return party, timeoutAsOutage(err)
}

func (c *Client) fetchParty(ctx context.Context, id amqpprofile.HERID) (listedParty, bool, error) {
	own, found, err := c.entryOf(ctx, id)
	if !found || !own.reachable() {
		return listedParty{}, false, err
	}
	party := listedParty{Party: amqpprofile.Party{ID: id, Protection: amqpprofile.FullProtection}}
	party.organization = cmp.Or(own.parent(), id)
	own.fill(&party.Party)
	if own.AMQPTransportStatus == "Inherited" && own.parent() != 0 {
		parent, _, err := c.entryOf(ctx, own.parent())
		if err != nil {
			return party, false, err
		}
		parent.fill(&party.Party)
	}
	var signingErr, encryptionErr error
	party.Signing, party.signingHolder, signingErr = c.certificate(ctx, "signing", id, own.parent())
	party.Encryption, _, encryptionErr = c.certificate(ctx, "encryption", id, own.parent())
	usesAMQP := party.Queues.Async != ""
	return party, usesAMQP, errors.Join(signingErr, encryptionErr)
}

// entryOf takes an answer that is empty, or about another party, for an outage. It must not pass for "no such party".
func (c *Client) entryOf(ctx context.Context, id amqpprofile.HERID) (entry, bool, error) {
	path := partyPath + id.String()
	listed, found, err := getJSON[entry](ctx, c, path)
	isEmpty := reflect.ValueOf(listed).IsZero()
	if found && (isEmpty || cmp.Or(listed.HerID, id) != id) {
		return entry{}, false, unreadableAnswer(path, errors.New("the answer is not about that party"))
	}
	return listed, found, err
}

// certificate returns the certificate for a use, and the first holder that has one. A holder of 0 is skipped.
func (c *Client) certificate(
	ctx context.Context, use string, holders ...amqpprofile.HERID,
) ([]*x509.Certificate, amqpprofile.HERID, error) {
	for _, id := range holders {
		if id == 0 {
			continue
		}
		path := fmt.Sprintf("/api/v1/certificate/%d/%s", id, use)
		answer, found, err := getJSON[struct{ CertificateValue []byte }](ctx, c, path)
		if err != nil {
			return nil, 0, err
		}
		if !found {
			continue
		}
		certificates, err := x509.ParseCertificates(answer.CertificateValue)
		if err != nil {
			return nil, 0, fmt.Errorf("the registry's %s certificate of %d: %w", use, id, err)
		}
		return certificates, id, nil
	}
	return nil, 0, nil
}

// maxReplyItems bounds the lists in an answer of the Address Registry.
const maxReplyItems = 100_000

// getJSON asks the Address Registry, and reports false for what that does not have.
func getJSON[T any](ctx context.Context, c *Client, path string) (value T, found bool, err error) {
	body, err := c.get(ctx, c.addressRegister(), path)
	if body == nil {
		return value, false, err
	}
	if err := strictjson.CheckItems(body, maxReplyItems); err != nil {
		return value, false, unreadableAnswer(path, err)
	}
	if err := json.Unmarshal(body, &value); err != nil {
		return value, false, unreadableAnswer(path, err)
	}
	return value, true, nil
}
