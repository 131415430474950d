package config

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/xroad"
)

// Consume configures the proxy through which local programs call X-Road.
type Consume struct {
	Listen string `yaml:"listen"`
	Consumer
	// Fallback is a second security server, which has the same client and knows the same certificate.
	Fallback string                     `yaml:"fallback_security_server"`
	Services map[string]xroad.ServiceID `yaml:"services"`
	// TLS and Token guard the proxy's own listener.
	TLS   Identity `yaml:"tls"`
	Token string   `yaml:"token" reload:"while-set"`
	// Hosts are further names under which programs reach the listener.
	Hosts        []string `yaml:"hosts"`
	MaxBodyBytes int      `yaml:"max_body_bytes"`

	// ListenSource is for reporting an address that cannot be bound.
	ListenSource Source
}

func (c *Consume) setDefaults() {
	c.Listen = "127.0.0.1:8090"
	c.Timeout = xroad.DefaultTimeout
	c.MaxBodyBytes = xroad.DefaultMaxResponseBytes
}

// ServerURLs returns the security servers, the preferred one first.
func (c *Consume) ServerURLs() []string {
	if c.Fallback == "" {
		return []string{c.SecurityServer}
	}
	return []string{c.SecurityServer, c.Fallback}
}

// Through returns the consumer that calls through one of the security servers.
func (c *Consume) Through(serverURL string) Consumer {
	consumer := c.Consumer
	consumer.SecurityServer = serverURL
	return consumer
}

// ServiceNames returns the names of the services, sorted.
func (c *Consume) ServiceNames() []string { return slices.Sorted(maps.Keys(c.Services)) }

var plainName = regexp.MustCompile(`^` + plainSegment + `$`)

func (c *Consume) check(d *decoder, whole *Config) {
	const section = "gateway.consume"
	c.checkListener(d, section, whole)
	c.Consumer.check(d, section, whole.XRoad)
	if c.Fallback == c.SecurityServer && c.Fallback != "" {
		d.fail(section+".fallback_security_server", "is the same as security_server")
	} else if c.Fallback != "" {
		c.Through(c.Fallback).checkSecurityServer(d, section, "fallback_security_server")
	}
	if len(c.Services) == 0 {
		d.fail(section+".services", "is required, as in {pets: ee-dev/GOV/70006317/ehs/pets}")
	}
	for _, name := range c.ServiceNames() {
		if !plainName.MatchString(name) {
			d.fail(section+".services."+name, "a name is a path's first segment, so want letters, digits and -._~")
		}
	}
	if c.MaxBodyBytes < 1 {
		d.fail(section+".max_body_bytes", "want at least 1")
	}
}

func (c *Consume) checkListener(d *decoder, section string, whole *Config) {
	key := section + ".listen"
	c.ListenSource = d.source(key)
	loopback := checkAddress(d, key, c.Listen)
	if !loopback && (!c.TLS.IsSet() || !d.has(section+".token")) {
		const format = "anybody who reaches %s could call X-Road in your name; " +
			"listen on 127.0.0.1, or set both tls and token"
		d.fail(key, format, c.Listen)
	}
	isTaken := (whole.XRoad != nil && whole.XRoad.Listen == c.Listen) ||
		(whole.Admin != nil && whole.Admin.Listen == c.Listen)
	if isTaken && !strings.HasSuffix(c.Listen, ":0") {
		d.fail(key, "is also another listener's address; each needs a port of its own")
	}
	c.TLS.check(d, section+".tls")
	isUnusable := c.Token == "" || strings.TrimSpace(c.Token) != c.Token
	if d.has(section+".token") && isUnusable && d.purpose == ForServing {
		d.fail(section+".token", "is empty, or begins or ends with white space, which a header cannot carry")
	}
}
