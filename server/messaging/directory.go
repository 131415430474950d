package messaging

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/cppa"
)

// Parties is what the configuration says of parties. It can change while the service runs, but for the ids and queues of Own.
type Parties struct {
	Own   []Own
	Peers []amqpprofile.Party
	// Agreements are CPAs and CPPs.
	Agreements []*cppa.Document
}

// Registry knows what the configuration does not. An answer has been fetched since the given time, which may be zero.
type Registry interface {
	Party(ctx context.Context, id amqpprofile.HERID, since time.Time) (amqpprofile.Party, bool, error)
	// These return nil if there is none.
	Agreement(ctx context.Context, cpaID string, since time.Time) (*cppa.Document, error)
	AgreementBetween(ctx context.Context, own, peer amqpprofile.HERID, since time.Time) (*cppa.Document, error)
	Profile(ctx context.Context, id amqpprofile.HERID, since time.Time) (*cppa.Document, error)
}

func (s *Service) parties() *Parties { return s.configured.Load() }

func (s *Service) reload() {
	if s.config.Reload == nil {
		return
	}
	s.reloading.Lock()
	defer s.reloading.Unlock()
	if parties, changed := s.config.Reload(); changed {
		s.configured.Store(&parties)
	}
}

// withFreshData does work with what is cached. If that finds a fault which newer
// knowledge of a party could remove, it does the work once more with that.
func (s *Service) withFreshData(began time.Time, work func(since time.Time) error) error {
	err := work(time.Time{})
	fault, ok := errors.AsType[*amqpprofile.Fault](err)
	if !ok || !slices.Contains([]amqpprofile.Condition{
		amqpprofile.InvalidCertificate, amqpprofile.ExpiredCertificate, amqpprofile.RevokedCertificate, amqpprofile.InvalidSignature, amqpprofile.InvalidFieldValue, amqpprofile.UnsupportedMessage,
	}, fault.Condition) {
		return err
	}
	s.reload()
	return work(began)
}

func (s *Service) own(id amqpprofile.HERID) (Own, bool) {
	all := s.parties().Own
	if i := slices.IndexFunc(all, func(o Own) bool { return o.ID == id }); i >= 0 {
		return all[i], true
	}
	return Own{}, false
}

func (s *Service) configuredParty(id amqpprofile.HERID) (amqpprofile.Party, bool) {
	peers := s.parties().Peers
	if i := slices.IndexFunc(peers, func(p amqpprofile.Party) bool { return p.ID == id }); i >= 0 {
		return peers[i], true
	}
	own, ok := s.own(id)
	return own.Party, ok
}

// party returns a peer, or one of our own parties as the others see it. The configuration takes precedence.
func (s *Service) party(ctx context.Context, id amqpprofile.HERID, since time.Time) (amqpprofile.Party, bool, error) {
	if party, known := s.configuredParty(id); known || s.config.Registry == nil || id == 0 {
		return party, known, nil
	}
	return s.config.Registry.Party(ctx, id, since)
}

func unknownParty(id amqpprofile.HERID) error {
	return amqpprofile.InvalidFields(fmt.Sprintf("%d is not a known party that uses AMQP.", id), string(amqpprofile.ToHERID))
}
