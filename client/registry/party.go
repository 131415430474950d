package registry

import (
	"cmp"
	"context"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

type withParent struct {
	ParentOrganization struct{ HerID amqpprofile.HERID }
}

// entry is a communication party, in today's shape or in that of 2024.
type entry struct {
	Name, ValidTo, AMQPTransportStatus string
	AMQPAddress                        struct{ AMQPAsyncQueue, AMQPSyncQueue, AMQPSyncReplyQueue, AMQPErrorQueue string }
	PersonDetails, ServiceDetails      withParent

	ParentHerID        amqpprofile.HERID
	CommunicationParty *struct {
		Name                string
		Active              bool
		ElectronicAddresses []struct{ TypeCodeValue, Address string }
	}
}

func (e entry) parent() amqpprofile.HERID {
	return cmp.Or(e.PersonDetails.ParentOrganization.HerID, e.ServiceDetails.ParentOrganization.HerID, e.ParentHerID)
}

func (e entry) reachable() bool {
	end, hasEnd := amqpprofile.ParseTimestamp(e.ValidTo)
	return e.AMQPTransportStatus != "Disabled" && (!hasEnd || end.After(time.Now())) && (e.CommunicationParty == nil || e.CommunicationParty.Active)
}

// fill sets what the party still lacks. A queue's name never follows from the HER-id, since it may be the parent's.
func (e entry) fill(p *amqpprofile.Party) {
	set := func(queue *string, address string) { *queue = cmp.Or(*queue, amqpprofile.QueueName(address)) }
	q, given := &p.Queues, e.AMQPAddress
	set(&q.Async, given.AMQPAsyncQueue)
	set(&q.Sync, given.AMQPSyncQueue)
	set(&q.SyncReply, given.AMQPSyncReplyQueue)
	set(&q.Error, given.AMQPErrorQueue)
	if p.Name = cmp.Or(p.Name, e.Name); e.CommunicationParty == nil {
		return
	}
	p.Name = cmp.Or(p.Name, e.CommunicationParty.Name)
	byCode := map[string]*string{"E_SB_ASYNC": &q.Async, "E_SB_SYNC": &q.Sync, "E_SB_SYNCREPLY": &q.SyncReply, "E_SB_ERROR": &q.Error}
	for _, address := range e.CommunicationParty.ElectronicAddresses {
		if queue := byCode[address.TypeCodeValue]; queue != nil {
			set(queue, address.Address)
		}
	}
}

// Party reports false for one that is unknown, has ended, or does not use AMQP.
func (c *Client) Party(ctx context.Context, id amqpprofile.HERID, since time.Time) (amqpprofile.Party, bool, error) {
	party, err := c.parties.Get(ctx, id, since, func(ctx context.Context) (*amqpprofile.Party, time.Time, error) {
		party, found, err := c.fetchParty(ctx, id)
		if !found || err != nil {
			return nil, c.until(false), err
		}
		party.Signing = c.retired.add(id, party.Signing, time.Now().Add(c.config.CacheFor))
		return &party, c.until(true), nil
	})
	if party == nil {
		return amqpprofile.Party{}, false, tooSlow(err)
	}
	return *party, true, nil
}

func (c *Client) fetchParty(ctx context.Context, id amqpprofile.HERID) (party amqpprofile.Party, found bool, err error) {
	own, found, err := getJSON[entry](ctx, c, "/api/v1/communicationparty/"+id.String())
	if !found || !own.reachable() {
		return party, false, err
	}
	party = amqpprofile.Party{ID: id, Protection: amqpprofile.FullProtection}
	if own.fill(&party); own.AMQPTransportStatus == "Inherited" && own.parent() != 0 {
		parent, _, err := getJSON[entry](ctx, c, "/api/v1/communicationparty/"+own.parent().String())
		if err != nil {
			return party, false, err
		}
		parent.fill(&party)
	}
	var signingErr error
	party.Signing, signingErr = c.certificate(ctx, "signing", id, own.parent())
	party.Encryption, err = c.certificate(ctx, "encryption", id, own.parent())
	return party, party.Queues.Async != "", errors.Join(signingErr, err)
}

// certificate returns that of the first holder who has one.
func (c *Client) certificate(ctx context.Context, use string, holders ...amqpprofile.HERID) ([]*x509.Certificate, error) {
	for _, id := range slices.DeleteFunc(holders, func(id amqpprofile.HERID) bool { return id == 0 }) {
		answer, found, err := getJSON[struct{ CertificateValue []byte }](ctx, c, fmt.Sprintf("/api/v1/certificate/%d/%s", id, use))
		if err != nil {
			return nil, err
		}
		if found {
			certificates, err := x509.ParseCertificates(answer.CertificateValue)
			if err != nil {
				return nil, fmt.Errorf("the registry's %s certificate of %d: %w", use, id, err)
			}
			return certificates, nil
		}
	}
	return nil, nil
}

func getJSON[T any](ctx context.Context, c *Client, path string) (value T, found bool, err error) {
	body, err := c.get(ctx, c.config.URL, path, addressScope)
	if body == nil {
		return value, false, err
	}
	if err := json.Unmarshal(body, &value); err != nil {
		return value, false, fmt.Errorf("%w: the registry's %s: %w", amqpprofile.ErrUnavailable, path, err)
	}
	return value, true, nil
}
