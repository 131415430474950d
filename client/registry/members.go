package registry

import (
	"context"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

// Members returns the HER-ids of the organisation that a party is or belongs to, and of its persons and services.
// The API of 2024 names only the organisation itself.
func (c *Client) Members(ctx context.Context, id amqpprofile.HERID, since time.Time) ([]amqpprofile.HERID, error) {
	party, err := c.listedParty(ctx, id, since)
	if party == nil {
		return nil, err
	}
	organization := party.organization
	fetch := func(ctx context.Context) ([]amqpprofile.HERID, time.Time, error) {
		listed, found, err := c.entryOf(ctx, organization)
		details := listed.OrganizationDetails
		members := slices.Concat([]amqpprofile.HERID{organization}, details.Persons, details.Services)
		return members, c.cacheUntil(found), err
	}
	key := tenantKey[amqpprofile.HERID]{tenant: c.tenantOf(ctx), key: organization}
	members, err := c.members.Get(ctx, key, since, fetch)
	return members, timeoutAsOutage(err)
}
