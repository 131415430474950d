package messaging

import (
	"context"
	"crypto/x509"
	"fmt"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

const (
	// expiryNotice is how long before its end a certificate is warned of.
	expiryNotice = 42 * 24 * time.Hour
	// watchInterval is how often the time server is asked, and the warnings are logged again.
	watchInterval = time.Hour
)

// Certificate is a configured certificate.
type Certificate struct {
	*x509.Certificate
	Party amqpprofile.HERID
	// Own is set if the party is one of ours.
	Own bool
	// Use is signing or encryption.
	Use string
	// Expiring is set if the certificate ends within six weeks, or has ended.
	Expiring bool
}

// Expired reports whether the certificate has ended.
func (c Certificate) Expired() bool { return time.Now().After(c.NotAfter) }

// Status is what will need an operator's attention.
type Status struct {
	Certificates []Certificate
	Warnings     []string
}

// Status returns the certificates of the configured parties that are the caller's or peers, and the warnings.
func (s *Service) Status(caller Caller) (status Status) {
	add := func(party amqpprofile.Party, isOwn bool) {
		status.addCertificates(party.ID, isOwn, "signing", party.Signing)
		status.addCertificates(party.ID, isOwn, "encryption", party.Encryption)
	}
	for _, own := range s.parties().Own {
		if own.host == 0 && caller.mayUse(own.ID) {
			add(own.Party, true)
		}
	}
	for _, peer := range s.parties().Peers {
		add(peer, false)
	}
	status.Warnings = append(status.Warnings, s.clock.warnings()...)
	return status
}

// addCertificates lists a party's certificates for one use. It warns only if even the last of them ends soon.
func (s *Status) addCertificates(party amqpprofile.HERID, isOwn bool, use string, certificates []*x509.Certificate) {
	var lastEnd time.Time
	for _, c := range certificates {
		if !c.IsCA && c.NotAfter.After(lastEnd) {
			lastEnd = c.NotAfter
		}
		s.Certificates = append(s.Certificates, Certificate{
			Certificate: c,
			Party:       party,
			Own:         isOwn,
			Use:         use,
			Expiring:    time.Until(c.NotAfter) < expiryNotice,
		})
	}
	if !lastEnd.IsZero() && time.Until(lastEnd) < expiryNotice {
		warning := fmt.Sprintf("the last %s certificate of %d ends on %s", use, party, lastEnd.Format(time.DateOnly))
		s.Warnings = append(s.Warnings, warning)
	}
}

// watch takes up changed parties, checks the clock, and logs each warning when it appears and then every hour.
func (s *Service) watch(ctx context.Context) {
	var checkedAt time.Time
	var logged []string
	for {
		s.reload()
		_ = s.LoadParties(ctx) // The parties stay as they are while the database cannot be read.
		if time.Since(checkedAt) > watchInterval {
			checkedAt = time.Now()
			logged = nil
			s.askTimeServer()
		}
		for _, warning := range s.Status(s.Operator()).Warnings {
			if !slices.Contains(logged, warning) {
				logged = append(logged, warning)
				s.config.Log.WarnContext(ctx, "messaging needs attention", "warning", warning)
			}
		}
		if !backoff.Sleep(ctx, s.config.Tick) {
			return
		}
	}
}

func (s *Service) askTimeServer() {
	if s.config.ClockOffset == nil {
		return
	}
	offset, err := s.config.ClockOffset()
	s.clock.setFromServer(offset, err, s.config.ClockTolerance)
}
