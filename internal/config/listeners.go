package config

import (
	"fmt"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/internal/auth"
)

// XRoad configures the listener that the security server calls.
type XRoad struct {
	Listen string `yaml:"listen"`
	Identity
	SecurityServers   Certificates `yaml:"security_server_certificates" reload:"always"`
	InsecurePlainHTTP bool         `yaml:"insecure_plain_http" reload:"identifies"`

	// ListenSource is for reporting an address that cannot be bound.
	ListenSource Source
}

func (x *XRoad) setDefaults() { x.Listen = "127.0.0.1:8443" }

func (x *XRoad) check(d *decoder, _ *Config) {
	x.ListenSource = d.source("xroad.listen")
	loopback := checkAddress(d, "xroad.listen", x.Listen)
	switch {
	case x.InsecurePlainHTTP && !loopback:
		const format = "anybody who reaches %s could pose as any client; listen on 127.0.0.1, or use TLS"
		d.fail("xroad.insecure_plain_http", format, x.Listen)
	case x.InsecurePlainHTTP: // Plain HTTP needs no certificates.
	case !x.IsSet():
		const message = "is required, with key: roadside init makes both; " +
			"on a loopback address insecure_plain_http: true does without"
		d.fail("xroad.certificate", message)
	case !d.has("xroad.security_server_certificates"):
		d.fail("xroad.security_server_certificates", "is required: %s", exportCertificateRemedy)
	}
	x.Identity.check(d, "xroad")
}

const exportCertificateRemedy = "export the security server's internal TLS certificate and name the file here"

// Admin configures the listener for local applications and operators.
type Admin struct {
	Listen string `yaml:"listen"`
	Identity
	Tokens []auth.Token `yaml:"tokens" reload:"always"`

	// ListenSource is for reporting an address that cannot be bound.
	ListenSource Source
}

func (a *Admin) setDefaults() { a.Listen = "127.0.0.1:8080" }

func (*Admin) serverOnlyKeys() []string { return []string{"admin."} }

func (a *Admin) check(d *decoder, _ *Config) {
	if d.purpose != ForServing {
		return
	}
	a.ListenSource = d.source("admin.listen")
	loopback := checkAddress(d, "admin.listen", a.Listen)
	if !loopback && !a.IsSet() {
		const format = "%s is not a loopback address, so it needs TLS: set admin.certificate and admin.key"
		d.fail("admin.listen", format, a.Listen)
	}
	a.Identity.check(d, "admin")
	for i, token := range a.Tokens {
		checkToken(d, fmt.Sprintf("admin.tokens[%d]", i), token, a.Tokens[:i])
	}
}

func checkToken(d *decoder, key string, token auth.Token, earlier []auth.Token) {
	clashes := func(other auth.Token) bool { return other.Name == token.Name || other.Secret == token.Secret }
	switch {
	case token.Name == "" || token.Role == 0 || token.Secret == "":
		d.fail(key, "needs a name, a role (viewer, app or operator) and a token")
	case strings.TrimSpace(token.Secret) != token.Secret:
		d.fail(key+".token", "begins or ends with white space, which a header cannot carry")
	case slices.ContainsFunc(earlier, clashes):
		d.fail(key, "repeats the name or the token of an earlier one; the log could not tell them apart")
	}
}

func checkListenersDiffer(d *decoder, xroad *XRoad, admin *Admin) {
	if xroad == nil || admin == nil {
		return
	}
	picksFreePort := strings.HasSuffix(admin.Listen, ":0")
	if xroad.Listen == admin.Listen && !picksFreePort {
		d.fail("admin.listen", "is also xroad.listen; each listener needs a port of its own")
	}
}
