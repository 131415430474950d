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
	expiryNotice  = 42 * 24 * time.Hour
	watchInterval = time.Hour
	// steadyAfter is how many time stamps in a row must be off before the clock is doubted.
	steadyAfter = 10
)

// Certificate is a configured certificate.
type Certificate struct {
	*x509.Certificate
	Party amqpprofile.HERID
	Own   bool
	// Use is signing or encryption.
	Use      string
	Expiring bool
}

// Expired reports whether its last day has passed.
func (c Certificate) Expired() bool { return time.Now().After(c.NotAfter) }

// Status is what will need an operator's attention.
type Status struct {
	Certificates []Certificate
	Warnings     []string
}

// Status returns the certificates of the caller's parties and of the configured peers, and the warnings.
func (s *Service) Status(caller Caller) (status Status) {
	add := func(party amqpprofile.Party, own bool) {
		for _, group := range []struct {
			use          string
			certificates []*x509.Certificate
		}{{"signing", party.Signing}, {"encryption", party.Encryption}} {
			var last time.Time
			for _, c := range group.certificates {
				if !c.IsCA && c.NotAfter.After(last) {
					last = c.NotAfter
				}
				status.Certificates = append(status.Certificates, Certificate{c, party.ID, own, group.use, time.Until(c.NotAfter) < expiryNotice})
			}
			if !last.IsZero() && time.Until(last) < expiryNotice {
				status.Warnings = append(status.Warnings, fmt.Sprintf("the last %s certificate of %d ends on %s", group.use, party.ID, last.Format(time.DateOnly)))
			}
		}
	}
	for _, own := range s.parties().Own {
		if slices.Contains(caller.uses, own.ID) {
			add(own.Party, true)
		}
	}
	for _, peer := range s.parties().Peers {
		add(peer, false)
	}
	status.Warnings = append(status.Warnings, s.clock.warnings()...)
	return status
}

// watch takes up changed keys, checks the clock, and logs each warning when it appears and then every hour.
func (s *Service) watch(ctx context.Context) {
	var checkedAt time.Time
	var logged []string
	for ok := true; ok; ok = backoff.Sleep(ctx, s.config.Tick) {
		if s.reload(); time.Since(checkedAt) > watchInterval {
			checkedAt, logged = time.Now(), nil
			if s.config.ClockOffset != nil {
				offset, err := s.config.ClockOffset()
				s.clock.setFromServer(offset, err, s.config.ClockTolerance)
			}
		}
		for _, warning := range s.Status(s.Operator()).Warnings {
			if !slices.Contains(logged, warning) {
				logged = append(logged, warning)
				s.config.Log.WarnContext(ctx, "messaging needs attention", "warning", warning)
			}
		}
	}
}
