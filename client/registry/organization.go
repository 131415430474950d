package registry

import (
	"context"
	"slices"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

// Organization is a customer in whose name a vendor's multi-tenant HelseID client asks.
type Organization struct {
	// Parent is the enterprise's organisation number. Child is that of one of its units, and may be empty.
	Parent, Child string
	// HERIDs are the own parties that belong to it. One organisation may have none, and then stands for all others.
	HERIDs []amqpprofile.HERID
}

// tenant is an organisation as HelseID writes it. It is empty for a client that belongs to one organisation.
type tenant string

func (o Organization) tenant() tenant {
	if o.Child == "" {
		return tenant("NO:ORGNR:" + o.Parent)
	}
	return tenant("NO:ORGNR:" + o.Parent + ":" + o.Child)
}

// tenantKey keeps the tenants' tokens and answers apart, since one may be refused what another is given.
type tenantKey[K comparable] struct {
	tenant tenant
	key    K
}

// SetOrganizations replaces the customers, while look-ups go on.
func (c *Client) SetOrganizations(all []Organization) { c.organizations.Store(&all) }

// tenantOf returns the organisation of the party for which a look-up is made.
// For a party that none lists, it is the one without HER-ids, or else the first.
func (c *Client) tenantOf(ctx context.Context) tenant {
	all := *c.organizations.Load()
	if len(all) == 0 {
		return ""
	}
	own := amqpprofile.ActingParty(ctx)
	i := slices.IndexFunc(all, func(o Organization) bool { return slices.Contains(o.HERIDs, own) })
	if i < 0 {
		i = slices.IndexFunc(all, func(o Organization) bool { return len(o.HERIDs) == 0 })
	}
	return all[max(i, 0)].tenant()
}

// assertionDetails is the claim by which a client assertion names its tenant.
type assertionDetails struct {
	Details []authorization `json:"assertion_details,omitempty"`
}

type authorization struct {
	Type string `json:"type"`
	Role struct {
		Organization struct {
			Identifier identifier `json:"identifier"`
		} `json:"organization"`
	} `json:"practitioner_role"`
}

type identifier struct {
	System string `json:"system"`
	Type   string `json:"type"`
	Value  tenant `json:"value"`
}

func (t tenant) details() assertionDetails {
	if t == "" {
		return assertionDetails{}
	}
	detail := authorization{Type: "helseid_authorization"}
	detail.Role.Organization.Identifier = identifier{System: "urn:oid:1.0.6523", Type: "ENH", Value: t}
	return assertionDetails{Details: []authorization{detail}}
}
