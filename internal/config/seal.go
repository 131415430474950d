package config

import (
	"crypto/x509"
	"encoding/asn1"
	"net/http"
	"net/url"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/pdfdoc"
	"github.com/roadside-xroad/roadside/internal/pki/timestamp"
)

// Seal is the electronic seal on the documents that go out by data box.
type Seal struct {
	PrivateKey
	TimeStamp *TimeStamp `yaml:"time_stamp"`
}

// TimeStamp is a time-stamp service (RFC 3161).
type TimeStamp struct {
	Register
	User     string `yaml:"user"`
	Password string `yaml:"password"`
	Policy   string `yaml:"policy"`
	// Authorities vouch for the certificate that signs the stamps, as RootCA does for that of the connection.
	Authorities Certificates  `yaml:"authorities"`
	Timeout     time.Duration `yaml:"timeout"`
}

func (t *TimeStamp) setDefaults() { t.Timeout = timestamp.DefaultTimeout }

// Sealer opens the key and seals a page, so that a certificate that cannot be used shows at start-up.
// It does not call the time-stamp service, without which a node must still start.
func (s Seal) Sealer() (pdfdoc.Sealer, error) {
	key, err := s.Open()
	if err != nil {
		return pdfdoc.Sealer{}, err
	}
	sealer := pdfdoc.Sealer{Key: pdfdoc.Seal(key)}
	if _, err := sealer.Key.Apply(pdfdoc.New().Finish()); err != nil {
		if s.PKCS12.IsSet() {
			return pdfdoc.Sealer{}, s.PKCS12.Errorf("%w", err)
		}
		return pdfdoc.Sealer{}, s.Certificate.Errorf("%w", err)
	}
	if s.TimeStamp == nil {
		return sealer, nil
	}
	client, err := s.TimeStamp.client()
	if err != nil {
		return pdfdoc.Sealer{}, err
	}
	sealer.TimeStamp = client.Stamp
	return sealer, nil
}

func (t *TimeStamp) client() (*timestamp.Client, error) {
	security, err := t.TLS()
	if err != nil {
		return nil, err
	}
	client := &timestamp.Client{
		URL:      t.URL,
		TLS:      security,
		Proxy:    http.ProxyFromEnvironment,
		User:     t.User,
		Password: t.Password,
		Policy:   t.policyID(),
		Timeout:  t.Timeout,
	}
	if proxy, isSet := t.ProxyURL(); isSet {
		client.Proxy = http.ProxyURL(proxy)
	}
	if len(t.Authorities) > 0 {
		client.Authorities, err = t.Authorities.Pool()
	}
	return client, err
}

// policyID returns nil unless the policy is an object identifier.
func (t *TimeStamp) policyID() (id asn1.ObjectIdentifier) {
	parsed, err := x509.ParseOID(t.Policy)
	if err != nil {
		return nil
	}
	// The standard library converts between its two types of identifier only by way of their encoding.
	content, _ := parsed.MarshalBinary()
	encoded, _ := asn1.Marshal(asn1.RawValue{Tag: asn1.TagOID, Bytes: content})
	if _, err := asn1.Unmarshal(encoded, &id); err != nil {
		return nil
	}
	return id
}

func (s Seal) check(d *decoder, section string) {
	s.PrivateKey.check(d, section)
	if s.TimeStamp != nil {
		s.TimeStamp.check(d, section+".time_stamp")
	}
}

func (t *TimeStamp) check(d *decoder, section string) {
	t.checkURL(d, section)
	t.Identity.check(d, section)
	t.checkProxy(d, section)
	if t.Timeout <= 0 {
		d.fail(section+".timeout", "want a positive time, such as %s", timestamp.DefaultTimeout)
	}
	if t.Policy != "" && t.policyID() == nil {
		d.fail(section+".policy", "want an object identifier such as 0.4.0.2023.1.1, or leave it out")
	}
	// The password only has to be written, since a command may lack the variable that holds it.
	if d.has(section+".user") != d.has(section+".password") {
		d.fail(section, "user and password go together; set both")
	}
}

// checkURL allows plain HTTP, which many services speak, where the stamp's own signature is all that has to be trusted.
func (t *TimeStamp) checkURL(d *decoder, section string) {
	if isSafeURL(t.URL, "https", "http") {
		return
	}
	address, err := url.Parse(t.URL)
	isPlain := err == nil && address.Scheme == "http" && address.Host != ""
	if !isPlain || len(t.Authorities) == 0 || d.has(section+".password") {
		d.fail(section+".url", "want an https URL; http needs authorities to check the stamps by, and no password")
	}
}
