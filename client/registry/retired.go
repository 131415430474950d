package registry

import (
	"crypto/x509"
	"slices"
	"sync"
	"time"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

// retiredFor is how long a signing certificate counts after the registry has replaced it.
const retiredFor = 24 * time.Hour

// retiredCertificates remembers each party's recent signing certificates. Messages that were signed with the one
// before may still be on their way, and [Client.HadSigner] helps only those that hold their certificate.
type retiredCertificates struct {
	mu      sync.Mutex
	byParty map[amqpprofile.HERID][]knownCertificate
}

type knownCertificate struct {
	*x509.Certificate
	// cachedUntil is when the last answer with this certificate left the cache, or will leave it.
	cachedUntil time.Time
}

// add notes a party's current certificates, and returns them after the retired ones that still count.
func (r *retiredCertificates) add(
	id amqpprofile.HERID, current []*x509.Certificate, cachedUntil time.Time,
) []*x509.Certificate {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.byParty == nil {
		r.byParty = map[amqpprofile.HERID][]knownCertificate{}
	}
	known := slices.DeleteFunc(r.byParty[id], func(k knownCertificate) bool {
		return time.Since(k.cachedUntil) > retiredFor || slices.ContainsFunc(current, k.Equal)
	})
	for _, certificate := range current {
		known = append(known, knownCertificate{Certificate: certificate, cachedUntil: cachedUntil})
	}
	r.byParty[id] = known

	var all []*x509.Certificate
	for _, k := range known {
		all = append(all, k.Certificate)
	}
	return all
}
