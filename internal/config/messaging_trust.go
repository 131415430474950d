package config

import (
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"math"
	"regexp"
	"time"

	"github.com/go-jose/go-jose/v4"
)

// Registry is the Address Registry, the register of CPPs and CPAs, and the login to both.
type Registry struct {
	Endpoint
	CPPAURL   string        `yaml:"cppa_url"`
	CPPAScope string        `yaml:"cppa_scope"`
	Authority string        `yaml:"authority"`
	ClientID  string        `yaml:"client_id"`
	ClientKey File          `yaml:"client_key"`
	CacheFor  time.Duration `yaml:"cache_for"`
	// Organizations are the customers of a multi-tenant HelseID client.
	Organizations []Organization `yaml:"organizations" reload:"by-service"`
}

// Organization is a customer, in whose name the registries are asked about its parties' messages.
type Organization struct {
	Parent string `yaml:"parent"`
	Child  string `yaml:"child"`
	HERIDs []int  `yaml:"her_ids"`
}

func (r *Registry) setDefaults() { r.CacheFor = time.Hour }

// ReadClientKey reads a private key as a JWK, or in PEM.
func (r *Registry) ReadClientKey() (key jose.JSONWebKey, err error) {
	data, err := r.ClientKey.Read()
	if err != nil {
		return key, err
	}
	key, err = parseClientKey(data)
	if err != nil {
		// The parser's error is dropped, since its text may quote the key.
		return key, r.ClientKey.Errorf("want an unencrypted private key, as a JWK or in PEM")
	}
	return key, nil
}

func parseClientKey(data []byte) (key jose.JSONWebKey, err error) {
	block, _ := pem.Decode(data)
	if block == nil {
		err = key.UnmarshalJSON(data)
		return key, err
	}
	key.Key, err = x509.ParsePKCS8PrivateKey(block.Bytes)
	if err != nil {
		key.Key, err = x509.ParsePKCS1PrivateKey(block.Bytes)
	}
	return key, err
}

// Trust is what a party's certificate has to chain to.
type Trust struct {
	Roots         Certificates `yaml:"roots" reload:"always"`
	Intermediates Certificates `yaml:"intermediates" reload:"always"`
	Policies      []x509.OID   `yaml:"policies"`
}

func (m *Messaging) checkRegistryAndTrust(d *decoder) {
	checkInterval(d, "messaging.clock_tolerance", m.ClockTolerance)
	if m.Trust != nil && len(m.Trust.Roots) == 0 {
		d.fail("messaging.trust.roots", "is required: a list of the root certificates' files")
	}
	if m.Registry == nil {
		return
	}
	m.Registry.check(d)
	m.checkOrganizations(d)
	if m.Trust == nil {
		d.fail("messaging.registry", "needs the trust section, against which its certificates are checked")
	}
}

func (r *Registry) check(d *decoder) {
	r.Endpoint.check(d, "messaging.registry")
	checkURL(d, "messaging.registry.authority", r.Authority)
	checkInterval(d, "messaging.registry.cache_for", r.CacheFor)
	if r.ClientID == "" || !r.ClientKey.IsSet() {
		d.fail("messaging.registry", "needs client_id and client_key")
	}
	if r.CPPAURL == "" {
		return
	}
	checkURL(d, "messaging.registry.cppa_url", r.CPPAURL)
	if r.CPPAScope == "" {
		const message = "is required with cppa_url: the scope that your HelseID client has for it"
		d.fail("messaging.registry.cppa_scope", message)
	}
}

var organizationNumber = regexp.MustCompile(`^\d{9}$`)

// checkOrganizations makes sure that no own party's look-ups are made in another customer's name.
func (m *Messaging) checkOrganizations(d *decoder) {
	const section = "messaging.registry.organizations"
	listed := map[int]bool{}
	hasDefault := false
	for i, organization := range m.Registry.Organizations {
		key := fmt.Sprintf("%s[%d]", section, i)
		if !organizationNumber.MatchString(organization.Parent) {
			d.fail(key+".parent", "want the enterprise's organisation number: nine digits, without spaces")
		}
		if organization.Child != "" && !organizationNumber.MatchString(organization.Child) {
			d.fail(key+".child", "want the unit's organisation number: nine digits, without spaces")
		}
		if len(organization.HERIDs) == 0 {
			if hasDefault {
				d.fail(key, "needs her_ids: only one organisation can stand for the parties that none lists")
			}
			hasDefault = true
		}
		for _, id := range organization.HERIDs {
			checkRange(d, key+".her_ids", id, 1, math.MaxInt32)
			if listed[id] {
				d.fail(key+".her_ids", "%d is listed twice", id)
			}
			listed[id] = true
		}
	}
	if hasDefault || len(listed) == 0 {
		return
	}
	for _, own := range m.Own {
		if !listed[own.HERID] {
			d.fail(section, "none has the own party %d; add it to the her_ids of its organisation", own.HERID)
		}
	}
}
