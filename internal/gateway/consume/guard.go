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
	token string
	hosts []string
	// certificate is the listener's, or nil. The names in it count as hosts.
	certificate *x509.Certificate
}

func newGuard(section *config.Consume) (guard, error) {
	g := guard{token: section.Token, hosts: append([]string{"localhost"}, section.Hosts...)}
	own, err := section.TLS.Load()
	if own != nil {
		g.certificate = own.Leaf
	}
	return g, err
}

func (g guard) admit(r *http.Request) error {
	// A page whose name was pointed at this machine comes with that name as its Host.
	if !g.isOwnHost((&url.URL{Host: r.Host}).Hostname()) {
		return problem.New(problem.Forbidden, "the Host is not this proxy's; if it is, add it to gateway.consume.hosts")
	}
	if isFromWebPage(r) {
		return problem.New(problem.Forbidden, "a web page of another Origin may not call X-Road through this proxy")
	}
	if g.token != "" && !g.hasToken(r) {
		return problem.New(problem.Unauthorized, "send gateway.consume.token in the header %s", HeaderToken)
	}
	return nil
}

func (g guard) isOwnHost(host string) bool {
	if address, err := netip.ParseAddr(host); err == nil && address.IsLoopback() {
		return true
	}
	isListed := slices.ContainsFunc(g.hosts, func(own string) bool { return strings.EqualFold(own, host) })
	return isListed || (g.certificate != nil && g.certificate.VerifyHostname(host) == nil)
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
	_, found := auth.Find([]auth.Token{{Secret: g.token}}, r.Header.Get(HeaderToken))
	return found
}
