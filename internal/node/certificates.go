package node

import (
	"context"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/internal/checkup"
	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/config"
)

// certificateConcerns watches the certificates that are in use. A renewed file counts only once it has been reloaded.
func (n *Node) certificateConcerns() (concern.Source, error) {
	inUse, err := Reloadable(n, func(cfg *config.Config) ([]config.HeldCertificate, error) {
		return cfg.HeldCertificates(), nil
	})
	derive := func(context.Context) (concern.List, error) { return ExpiryConcerns(inUse()), nil }
	return concern.Source{Service: "certificates", Derive: derive, Local: true}, err
}

// ExpiryConcerns returns a concern for each certificate that has ended, or ends soon.
func ExpiryConcerns(certificates []config.HeldCertificate) (concerns concern.List) {
	for _, held := range certificates {
		if time.Until(held.NotAfter) < checkup.ExpiryNotice {
			concerns = append(concerns, expiryConcern(held))
		}
	}
	return concerns
}

func expiryConcern(held config.HeldCertificate) concern.Concern {
	end := checkup.EndOf(held.Certificate)
	expiry := concern.Concern{
		Code:     "certificate_expiring",
		Severity: concern.Warning,
		Subject:  held.Key,
		Summary:  fmt.Sprintf("The certificate of %s ends on %s", held.Key, end),
		Remedy:   "list its successor there, or remove it if it is no longer used; then reload with SIGHUP",
		Page:     "/",
	}
	if held.Own {
		expiry.Remedy = "get a new certificate, give it to the peers that know the old one, and reload with SIGHUP"
	}
	if time.Now().Before(held.NotAfter) {
		return expiry
	}
	expiry.Code = "certificate_expired"
	expiry.Summary = fmt.Sprintf("The certificate of %s ended on %s", held.Key, end)
	expiry.Since = held.NotAfter
	// A pin works whatever its dates, and an authority that is still needed shows as its peer's failure.
	if held.Own {
		expiry.Severity = concern.Critical
	}
	return expiry
}
