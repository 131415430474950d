package messaging

import (
	"maps"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	store "github.com/roadside-xroad/roadside/store/messaging"
)

// OwnParty is the state of a configured party, or of a colleague on its queues.
type OwnParty struct {
	ID           amqpprofile.HERID
	Name         string
	FromRegistry bool
	// Host is the configured party whose queues and keys a colleague shares, or 0.
	Host amqpprofile.HERID
	// Served is false while the party neither sends nor receives. It then has no queues.
	Served bool
	Queues amqpprofile.Queues
	// FormerQueues are still read, although the registry has moved the party away from them.
	FormerQueues []string
	// Trouble is why the party is not served, or what was wrong with the registry's last answer. It may be empty.
	Trouble      string
	TroubleSince time.Time

	troubleKind string
	movedAt     time.Time
}

// OwnParties returns the caller's configured parties, then their colleagues, and then those that cannot be served.
func (s *Service) OwnParties(caller Caller) (parties []OwnParty) {
	current := s.parties()
	for _, own := range current.Own {
		if caller.mayUse(own.ID) {
			parties = append(parties, describeOwn(own, current.listings[own.ID]))
		}
	}
	for _, id := range slices.Sorted(maps.Keys(current.listings)) {
		listing := current.listings[id]
		host, hasHost := current.hostOf(listing)
		if hasHost && listing.Queues.Async == "" && caller.mayUse(host.ID) {
			unserved := Own{Party: amqpprofile.Party{ID: id}, FromRegistry: true, host: host.ID}
			parties = append(parties, describeOwn(unserved, listing))
		}
	}
	return parties
}

func describeOwn(own Own, listing store.Listing) OwnParty {
	party := OwnParty{
		ID:           own.ID,
		Name:         own.Name,
		FromRegistry: own.FromRegistry,
		Host:         own.host,
		Served:       own.Queues.Async != "",
		Queues:       own.Queues,
	}
	if !own.FromRegistry {
		return party
	}
	for _, q := range queuesByKind(own.former) {
		party.FormerQueues = append(party.FormerQueues, q.name)
	}
	party.Trouble = listing.Cause
	if !party.Served && party.Trouble == "" {
		party.Trouble = "no server has looked it up yet; one that cannot read its keys says so in its log"
	}
	party.TroubleSince = listing.TroubleSince
	party.troubleKind = listing.Trouble
	party.movedAt = listing.MovedAt
	return party
}
