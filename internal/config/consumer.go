package config

import (
	"crypto/tls"
	"net/url"
	"time"

	"github.com/roadside-xroad/roadside/xroad"
)

// Consumer says how to call through the security server.
type Consumer struct {
	SecurityServer string `yaml:"security_server" reload:"identifies"`
	Identity
	SecurityServers   Certificates   `yaml:"security_server_certificates" reload:"always"`
	InsecurePlainHTTP bool           `yaml:"insecure_plain_http"`
	Client            xroad.ClientID `yaml:"client"`
	Timeout           time.Duration  `yaml:"timeout"`
}

// check takes the certificates that are not set from the X-Road listener,
// since that usually faces the same security server.
func (c *Consumer) check(d *decoder, section string, listener *XRoad) {
	c.Identity.check(d, section)
	if listener != nil && !c.IsSet() {
		c.Identity = listener.Identity
	}
	if listener != nil && len(c.SecurityServers) == 0 {
		c.SecurityServers = listener.SecurityServers
	}
	c.checkSecurityServer(d, section, "security_server")
	if c.Client == (xroad.ClientID{}) {
		d.fail(section+".client", "is required: the subsystem that calls, as in ee-dev/GOV/70006317/vis3")
	}
	if c.Timeout == 0 {
		d.fail(section+".timeout", "cannot be 0: every call needs a deadline")
	}
}

func (c Consumer) checkSecurityServer(d *decoder, section, name string) {
	key := section + "." + name
	address, err := url.Parse(c.SecurityServer)
	switch {
	case err != nil || address.Host == "" || (address.Scheme != "https" && address.Scheme != "http"):
		d.fail(key, "want the URL of your own security server, as in https://ss.example:8443")
	case address.Scheme == "http" && !isLoopback(address.Hostname()) && !c.InsecurePlainHTTP:
		const format = "personal data would cross the network unencrypted; " +
			"use https, or set %s.insecure_plain_http: true"
		d.fail(key, format, section)
	case address.Scheme == "https" && len(c.SecurityServers) == 0:
		d.fail(section+".security_server_certificates", "is required for https: %s", exportCertificateRemedy)
	}
}

// Connect reads the certificates and returns the consumer.
func (c Consumer) Connect() (*xroad.Consumer, error) {
	settings, err := c.Settings()
	if err != nil {
		return nil, err
	}
	return xroad.NewConsumer(settings)
}

// Settings reads the certificates, for a caller that adds settings of its own.
func (c Consumer) Settings() (xroad.ConsumerConfig, error) {
	security, err := c.ClientTLS()
	return c.SettingsWith(security), err
}

// SettingsWith is [Consumer.Settings] for a caller that has the certificates.
func (c Consumer) SettingsWith(security *tls.Config) xroad.ConsumerConfig {
	return xroad.ConsumerConfig{SecurityServer: c.SecurityServer, Client: c.Client, Timeout: c.Timeout, TLS: security}
}

// ClientTLS reads the certificate and the pins.
func (c Consumer) ClientTLS() (*tls.Config, error) {
	certificate, err := c.Load()
	if err != nil {
		return nil, err
	}
	pins, err := c.SecurityServers.Pins()
	if err != nil {
		return nil, err
	}
	return xroad.ClientTLSConfig(certificate, pins), nil
}

// ServiceClient says how commands reach a service of another Roadside, through X-Road.
type ServiceClient struct {
	Consumer
	Service xroad.ServiceID `yaml:"service"`
}

func (c *ServiceClient) setDefaults() { c.Timeout = xroad.DefaultTimeout }

func (c *ServiceClient) check(d *decoder, section string, listener *XRoad) {
	c.Consumer.check(d, section, listener)
	if c.Service.Code == "" {
		d.fail(section+".service", "is required, as INSTANCE/CLASS/MEMBER/SUBSYSTEM/CODE")
	}
}
