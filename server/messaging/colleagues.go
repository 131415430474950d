package messaging

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	store "github.com/roadside-xroad/roadside/store/messaging"
)

// A colleague is a party that the registry puts on the queue of an own party, its host, and gives a certificate that
// the host's keys open. It never changes hosts by itself, since its messages would pass to another's clients.
// A party with queues of its own is no colleague, even in the same organisation: another system may be reading them.

// memberRegistry is a [Registry] that also knows who belongs to a party's organisation.
type memberRegistry interface {
	Members(ctx context.Context, id amqpprofile.HERID, since time.Time) ([]amqpprofile.HERID, error)
}

// checkColleagues asks about the members of a host's organisation, and about the colleagues that it already has.
func (s *Service) checkColleagues(ctx context.Context, id amqpprofile.HERID) error {
	if host, _ := s.own(id); host.Queues.Async == "" {
		return nil
	}
	// The hosts of one organisation share the answers, and a second try asks only for those that failed.
	since := time.Now().Add(-s.followEvery() / 2)
	candidates, failure := s.candidates(ctx, id, since)
	for _, candidate := range candidates {
		listed, known, err := s.askInTurn(ctx, candidate, since)
		if host, _ := s.own(id); err == nil && host.takesColleagues() {
			err = s.noteColleague(ctx, host, candidate, listed, known)
		}
		failure = cmp.Or(failure, err)
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	var found trouble
	if failure != nil {
		found = trouble{kind: troubleColleagues, cause: failure.Error()}
	}
	err := s.updateListing(ctx, id, func(listing *store.Listing) {
		if listing.Trouble == "" || listing.Trouble == troubleColleagues {
			found.noteIn(listing)
		}
	})
	return cmp.Or(failure, err)
}

// candidates returns the parties that are, or may be, a host's colleagues. It returns the former in spite of an error.
func (s *Service) candidates(
	ctx context.Context, host amqpprofile.HERID, since time.Time,
) (ids []amqpprofile.HERID, err error) {
	if registry, hasMembers := s.config.Registry.(memberRegistry); hasMembers {
		ids, err = registry.Members(ctx, host, since)
	}
	ids = slices.Clone(ids)
	current := s.parties()
	for id, listing := range current.listings {
		if listing.Host == host {
			ids = append(ids, id)
		}
	}
	slices.Sort(ids)
	return slices.DeleteFunc(slices.Compact(ids), func(id amqpprofile.HERID) bool {
		return id <= 0 || current.isNamed(id)
	}), err
}

// noteColleague stores what the registry's answer about a party means for a host.
func (s *Service) noteColleague(
	ctx context.Context, host Own, id amqpprofile.HERID, listed amqpprofile.Party, known bool,
) error {
	shares := known && host.readsLettersFrom(listed.Queues.Async)
	found := checkCertificate(host, listed)
	return s.updateListing(ctx, id, func(listing *store.Listing) {
		itsHost, hasHost := s.parties().hostOf(*listing)
		isServed := hasHost && listing.Queues.Async != ""
		isAnothers := hasHost && itsHost.ID != host.ID
		switch {
		case isAnothers && isServed:
		case shares && found.kind == "":
			*listing = store.Listing{ID: id, Host: host.ID, Name: clipped(listed.Name), Queues: listed.Queues}
		case isAnothers:
		case shares && isServed:
			found.noteIn(listing)
		case shares:
			listing.Host = host.ID
			listing.Queues = amqpprofile.Queues{}
			found.noteIn(listing)
		case isServed:
			cause := "the registry no longer puts it on " + host.Queues.Async
			trouble{kind: troubleUnlisted, cause: cause}.noteIn(listing)
		case hasHost:
			*listing = store.Listing{}
		}
	})
}

// meet asks about a party that a message names, so that a new colleague need not wait for its host's follower.
func (s *Service) meet(ctx context.Context, id amqpprofile.HERID, hosts []Own, since time.Time) error {
	if len(hosts) == 0 || id == 0 || s.parties().isNamed(id) {
		return nil
	}
	listed, known, err := s.party(ctx, id, since)
	if !known {
		return err
	}
	for _, host := range hosts {
		if !host.readsLettersFrom(listed.Queues.Async) {
			continue
		}
		if err := s.noteColleague(ctx, host, id, listed, known); err != nil {
			return err
		}
	}
	return nil
}

// meetReceiver looks for the receiver of a message that names none of its queue's owners. It may be a new colleague,
// or a configured party that the registry has just put on this queue.
func (s *Service) meetReceiver(ctx context.Context, q queue, id amqpprofile.HERID, since time.Time) error {
	// A cached answer must not move a party back from where another node has since found it.
	if own, _ := s.own(id); own.takesColleagues() && s.config.Registry != nil && !since.IsZero() {
		err := s.checkOwn(amqpprofile.ActingFor(ctx, id), id, since)
		if err != nil {
			return fmt.Errorf("%w: look up %d: %w", amqpprofile.ErrUnavailable, id, err)
		}
		return nil
	}
	current := s.parties()
	q, _ = current.queueNamed(q.name)
	return s.meet(ctx, id, current.hostsAmong(q.owners), since)
}

// checkNotColleague keeps a message from being refused if the registry puts its receiver on this queue, although it is
// not served there. Such a message is rightly addressed, and nobody else could read it. So it becomes a dead letter.
func (s *Service) checkNotColleague(ctx context.Context, q queue, id amqpprofile.HERID, since time.Time) error {
	receiver, known, err := s.party(ctx, id, since)
	if !known || receiver.Queues.Async != q.name {
		return err
	}
	remedy := "add it to messaging.own, or set from_registry for the queue's party"
	if listing := s.parties().listings[id]; listing.Trouble != "" {
		remedy = listing.Cause + "; see roadside messaging parties"
	}
	const format = "%w: its receiver %d shares this queue, but is not served on it: %s; then replay this"
	return fmt.Errorf(format, errUnanswerable, id, remedy)
}
