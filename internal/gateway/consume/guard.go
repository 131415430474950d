package consume

import (
	"crypto/x509"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/problem"
)

// HeaderToken carries the proxy's own token. Authorization is left to the provider, which it reaches untouched.
const HeaderToken = "Roadside-Token"

// guard keeps out all but the programs that the proxy is for. Whoever gets past it calls X-Road in the member's name,
// and that includes a web page in a browser on the same machine.
type guard struct {
	admission func() Admission
	gate      *auth.Gate
	hosts     []string
}

// Admission is the part of the proxy's guard that a reload can change.
type Admission struct {
	token string
	// certificate is the listener's, or nil. The names in it count as hosts.
	certificate *x509.Certificate
}

// LoadAdmission reads the listener's certificate.
func LoadAdmission(section *config.Consume) (Admission, error) {
	admission := Admission{token: section.Token}
	own, err := section.TLS.Load()
	if own != nil {
		admission.certificate = own.Leaf
	}
	return admission, err
}

func newGuard(settings Config) guard {
	return guard{
		admission: settings.Admission,
		gate:      auth.NewGate(func() []auth.Token { return []auth.Token{{Secret: settings.Admission().token}} }),
		hosts:     append([]string{"localhost"}, settings.Hosts...),
	}
}

func (g guard) admit(r *http.Request) error {
	// A page whose name was pointed at this machine comes with that name as its Host.
	if !g.isOwnHost((&url.URL{Host: r.Host}).Hostname()) {
		return problem.New(problem.HostNotAllowed,
			"the Host is not this proxy's; if it is, add it to gateway.consume.hosts")
	}
	if isFromWebPage(r) {
		return problem.New(problem.OriginNotAllowed,
			"a web page of another Origin may not call X-Road through this proxy")
	}
	if g.admission().token != "" && !g.hasToken(r) {
		return problem.New(problem.TokenInvalid, "send gateway.consume.token in the header %s", HeaderToken)
	}
	return nil
}

func (g guard) isOwnHost(host string) bool {
	if address, err := netip.ParseAddr(host); err == nil && address.IsLoopback() {
		return true
	}
	isListed := slices.ContainsFunc(g.hosts, func(own string) bool { return strings.EqualFold(own, host) })
	certificate := g.admission().certificate
	return isListed || (certificate != nil && certificate.VerifyHostname(host) == nil)
}

// isFromWebPage also goes by Sec-Fetch-Site, since a browser sends no Origin when a page loads an image.
func isFromWebPage(r *http.Request) bool {
	own := "http://" + r.Host
	if r.TLS != nil {
		own = "https://" + r.Host
	}
	isForeign := slices.ContainsFunc(r.Header["Origin"], func(origin string) bool { return origin != own })
	site := r.Header.Get("Sec-Fetch-Site")
	return isForeign || site == "cross-site" || site == "same-site"
}

func (g guard) hasToken(r *http.Request) bool {
	_, found := g.gate.Admit(r.Context(), r.Header.Get(HeaderToken))
	return found
}
