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
	SecurityServers   Certificates `yaml:"security_server_certificates"`
	InsecurePlainHTTP bool         `yaml:"insecure_plain_http"`

	// ListenSource is for reporting an address that cannot be bound.
	ListenSource Source
}

func (x *XRoad) setDefaults() { x.Listen = "127.0.0.1:8443" }

func (x *XRoad) check(d *decoder) {
	x.ListenSource = d.source("xroad.listen")
	loopback := checkAddress(d, "xroad.listen", x.Listen)
	switch {
	case x.InsecurePlainHTTP && !loopback:
		d.fail("xroad.insecure_plain_http", "anybody who reaches %s could pose as any client; listen on 127.0.0.1, or use TLS", x.Listen)
	case x.InsecurePlainHTTP:
	case !x.IsSet():
		d.fail("xroad.certificate", "is required, with key: roadside init makes both; on a loopback address insecure_plain_http: true does without")
	case !d.has("xroad.security_server_certificates"):
		d.fail("xroad.security_server_certificates", "is required: export the security server's internal TLS certificate and name the file here")
	}
	x.Identity.check(d, "xroad")
}

// Admin configures the listener for local applications and operators.
type Admin struct {
	Listen string `yaml:"listen"`
	Identity
	Tokens []auth.Token `yaml:"tokens"`

	// ListenSource is for reporting an address that cannot be bound.
	ListenSource Source
}

func (a *Admin) setDefaults() { a.Listen = "127.0.0.1:8080" }

func (a *Admin) check(d *decoder) {
	a.ListenSource = d.source("admin.listen")
	if loopback := checkAddress(d, "admin.listen", a.Listen); !loopback && !a.IsSet() {
		d.fail("admin.listen", "%s is not a loopback address, so it needs TLS: set admin.certificate and admin.key", a.Listen)
	}
	a.Identity.check(d, "admin")
	for i, token := range a.Tokens {
		key := fmt.Sprintf("admin.tokens[%d]", i)
		switch {
		case token.Name == "" || token.Role == 0 || token.Secret == "":
			d.fail(key, "needs a name, a role (viewer, app or operator) and a token")
		case strings.TrimSpace(token.Secret) != token.Secret:
			d.fail(key+".token", "begins or ends with white space, which a header cannot carry")
		case slices.ContainsFunc(a.Tokens[:i], func(other auth.Token) bool { return other.Name == token.Name || other.Secret == token.Secret }):
			d.fail(key, "repeats the name or the token of an earlier one; the log could not tell them apart")
		}
	}
}
