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

// retiredCertificates remembers them: the registry has only the current one, and messages signed with the last may be on their way.
type retiredCertificates struct {
	mu      sync.Mutex
	byParty map[amqpprofile.HERID][]knownCertificate
}

type knownCertificate struct {
	*x509.Certificate
	cachedUntil time.Time
}

func (r *retiredCertificates) add(id amqpprofile.HERID, current []*x509.Certificate, cachedUntil time.Time) (all []*x509.Certificate) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.byParty == nil {
		r.byParty = map[amqpprofile.HERID][]knownCertificate{}
	}
	known := slices.DeleteFunc(r.byParty[id], func(k knownCertificate) bool {
		return time.Since(k.cachedUntil) > retiredFor || slices.ContainsFunc(current, k.Equal)
	})
	for _, certificate := range current {
		known = append(known, knownCertificate{certificate, cachedUntil})
	}
	for _, k := range known {
		all = append(all, k.Certificate)
	}
	r.byParty[id] = known
	return all
}
