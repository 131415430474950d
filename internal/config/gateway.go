package config

import (
	"fmt"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"golang.org/x/net/http/httpguts"

	"github.com/roadside-xroad/roadside/xroad"
)

// Gateway puts a member's own services, and its own consumers, on X-Road.
type Gateway struct {
	Publish []PublishedService `yaml:"publish"`
	Consume *Consume           `yaml:"consume"`
}

func (g *Gateway) check(d *decoder, whole *Config) {
	if len(g.Publish) == 0 && g.Consume == nil {
		d.fail("gateway", "needs publish, consume or both")
	}
	if len(g.Publish) > 0 && whole.XRoad == nil {
		d.fail("gateway.publish", "needs an xroad section, which is the listener that the security server calls")
	}
	for i, service := range g.Publish {
		service.check(d, fmt.Sprintf("gateway.publish[%d]", i), g.Publish[:i])
	}
	if g.Consume != nil {
		g.Consume.check(d, whole)
	}
}

// Published returns the service under a base.
func (g *Gateway) Published(base string) (PublishedService, bool) {
	for _, service := range g.Publish {
		if service.Base == base {
			return service, true
		}
	}
	return PublishedService{}, false
}

// PublishedService is a member's back end on the X-Road listener.
type PublishedService struct {
	Base            string           `yaml:"base" reload:"identifies"`
	Description     File             `yaml:"description"`
	Backend         string           `yaml:"backend" reload:"identifies"`
	Allow           []xroad.ClientID `yaml:"allow" reload:"always"`
	RememberAnswers time.Duration    `yaml:"remember_answers"`
	// BackendHeaders are set on every call, in place of any that the caller sent under those names.
	BackendHeaders    map[string]string `yaml:"backend_headers"`
	BackendTLS        BackendTLS        `yaml:"backend_tls"`
	InsecurePlainHTTP bool              `yaml:"insecure_plain_http"`
	Timeout           time.Duration     `yaml:"timeout"`
	MaxBodyBytes      int               `yaml:"max_body_bytes"`
	// CallsPerSecond is each client's rate on each node. With 0 there is no limit.
	CallsPerSecond int `yaml:"calls_per_second"`
}

// BackendTLS says how to meet a back end that has an https URL.
type BackendTLS struct {
	Identity
	RootCA Certificates `yaml:"root_ca" reload:"while-set"`
}

func (p *PublishedService) setDefaults() {
	// A security server waits for 60 s, and then reports less than Roadside can.
	p.Timeout = 55 * time.Second
	p.MaxBodyBytes = 256 << 20
}

// Endpoint returns the back end with its certificates.
func (p PublishedService) Endpoint() Endpoint {
	return Endpoint{URL: p.Backend, Identity: p.BackendTLS.Identity, RootCA: p.BackendTLS.RootCA}
}

// plainSegment matches a path's segment that nobody encodes, and that is no dot segment.
const plainSegment = `[A-Za-z0-9_~-][A-Za-z0-9._~-]*`

var plainBase = regexp.MustCompile(`^(/` + plainSegment + `)+$`)

func (p PublishedService) check(d *decoder, key string, earlier []PublishedService) {
	overlaps := func(other PublishedService) bool {
		return strings.HasPrefix(p.Base+"/", other.Base+"/") || strings.HasPrefix(other.Base, p.Base+"/")
	}
	if !plainBase.MatchString(p.Base) {
		d.fail(key+".base", "want a path of letters, digits and -._~ that ends without a slash, as in /pets/v1")
	} else if slices.ContainsFunc(earlier, overlaps) {
		d.fail(key+".base", "overlaps an earlier base; a right to one service would open the other")
	}
	if !p.Description.IsSet() {
		d.fail(key+".description", "is required: the service's OpenAPI file")
	}
	if d.purpose == ForServing {
		p.checkBackend(d, key)
	}
	p.BackendTLS.check(d, key+".backend_tls")
	for _, name := range slices.Sorted(maps.Keys(p.BackendHeaders)) {
		checkBackendHeader(d, key+".backend_headers."+name, name, p.BackendHeaders[name])
	}
	if p.Timeout == 0 {
		d.fail(key+".timeout", "cannot be 0: every call needs a deadline")
	}
	if p.MaxBodyBytes < 1 {
		d.fail(key+".max_body_bytes", "want at least 1")
	}
	if p.CallsPerSecond < 0 {
		d.fail(key+".calls_per_second", "cannot be negative; leave it out for no limit")
	}
}

func (p PublishedService) checkBackend(d *decoder, key string) {
	address, err := url.Parse(p.Backend)
	switch {
	case err != nil || address.Host == "" || (address.Scheme != "https" && address.Scheme != "http"):
		d.fail(key+".backend", "want the back end's URL, as in http://127.0.0.1:3000/api")
	case address.User != nil || strings.ContainsAny(p.Backend, "?#"):
		d.fail(key+".backend", "takes no login, query or fragment; put a key into backend_headers")
	case address.Scheme == "http" && !isLoopback(address.Hostname()) && !p.InsecurePlainHTTP:
		d.fail(key+".backend", "calls would cross the network unencrypted; use https, or set insecure_plain_http: true")
	}
}

func checkBackendHeader(d *decoder, key, name, value string) {
	lower := strings.ToLower(name)
	isFraming := slices.Contains([]string{"connection", "content-length", "content-type", "transfer-encoding"}, lower)
	switch {
	case !httpguts.ValidHeaderFieldName(name):
		d.fail(key, "is not the name of a header")
	case isFraming || strings.HasPrefix(lower, "x-road-"):
		d.fail(key, "describes the caller or its request, so it cannot be set here")
	case !httpguts.ValidHeaderFieldValue(value):
		d.fail(key, "has a line break or another character that a header cannot carry")
	}
}

func (*Gateway) serverOnlyKeys() []string {
	return []string{"gateway.publish[", "gateway.consume.token"}
}
