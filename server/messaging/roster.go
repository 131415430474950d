package messaging

import (
	"cmp"
	"context"
	"maps"
	"reflect"
	"slices"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	store "github.com/roadside-xroad/roadside/store/messaging"
)

// roster is the parties at one moment: the configuration, completed by what the registry has said of our own.
// It is never changed, but replaced as a whole.
type roster struct {
	// Parties has in Own the configured parties with their present queues, and after them the colleagues.
	Parties
	configured Parties
	listings   map[amqpprofile.HERID]store.Listing
	ownByID    map[amqpprofile.HERID]Own
	peerByID   map[amqpprofile.HERID]amqpprofile.Party
	queues     []queue
	// queuePlaces has each queue's index in queues, by its name.
	queuePlaces map[string]int
}

// newRoster takes the roster that it replaces, which is empty at the start.
func newRoster(configured Parties, listings map[amqpprofile.HERID]store.Listing, before *roster) *roster {
	r := &roster{
		Parties:     configured,
		configured:  configured,
		listings:    listings,
		ownByID:     map[amqpprofile.HERID]Own{},
		peerByID:    map[amqpprofile.HERID]amqpprofile.Party{},
		queuePlaces: map[string]int{},
	}
	r.Own = nil
	for _, peer := range configured.Peers {
		r.peerByID[peer.ID] = peer
	}
	for _, own := range configured.Own {
		if own.FromRegistry {
			own = asListed(own, listings[own.ID], before.ownByID[own.ID])
		}
		r.addOwn(own)
	}
	for _, id := range slices.Sorted(maps.Keys(listings)) {
		listing := listings[id]
		if host, hasHost := r.hostOf(listing); hasHost && listing.Queues.Async != "" {
			r.addOwn(colleagueOf(host, listing))
		}
	}
	return r
}

// asListed completes a party from its listing. Until it has one, it keeps the queues on which it was served before.
func asListed(own Own, listing store.Listing, before Own) Own {
	own.Name = cmp.Or(own.Name, listing.Name)
	own.named = own.Queues
	own.former = listing.Former
	own.Queues = before.Queues
	if listing.Queues.Async != "" {
		own.Queues = amqpprofile.ListedQueues(own.ID, own.named, listing.Queues)
	}
	return own
}

// colleagueOf returns a party that has its host's queues, keys, settings and clients.
func colleagueOf(host Own, listing store.Listing) Own {
	colleague := host
	colleague.ID = listing.ID
	colleague.Name = listing.Name
	colleague.host = host.ID
	return colleague
}

// hostOf reports false for a listing that is no colleague's, or that the configuration has outdated.
func (r *roster) hostOf(listing store.Listing) (Own, bool) {
	host := r.ownByID[listing.Host]
	return host, host.takesColleagues() && !r.isNamed(listing.ID)
}

// isNamed reports whether the configuration has a party, as one of our own or as a peer.
func (r *roster) isNamed(id amqpprofile.HERID) bool {
	own, isOwn := r.ownByID[id]
	_, isPeer := r.peerByID[id]
	return isPeer || (isOwn && own.host == 0)
}

func (r *roster) addOwn(own Own) {
	r.Own = append(r.Own, own)
	r.ownByID[own.ID] = own
	for _, q := range slices.Concat(queuesByKind(own.Queues), queuesByKind(own.former)) {
		place, isShared := r.queuePlaces[q.name]
		if !isShared {
			place = len(r.queues)
			r.queuePlaces[q.name] = place
			r.queues = append(r.queues, q)
		}
		// A former queue may be a present one too.
		read := &r.queues[place]
		if len(read.owners) == 0 || read.owners[len(read.owners)-1] != own.ID {
			read.owners = append(read.owners, own.ID)
		}
	}
}

// queuesByKind returns those of a party's queues that have a name, without owners.
func queuesByKind(queues amqpprofile.Queues) []queue {
	all := []queue{
		{name: queues.Async, kind: asyncLink},
		{name: queues.Sync, kind: syncLink},
		{name: queues.SyncReply, kind: syncReplyLink},
		{name: queues.Error, kind: errorLink},
		{name: queues.DeadLetter, kind: deadLetterLink},
	}
	return slices.DeleteFunc(all, func(q queue) bool { return q.name == "" })
}

func (r *roster) queueNamed(name string) (queue, bool) {
	place, isRead := r.queuePlaces[name]
	if !isRead {
		return queue{}, false
	}
	return r.queues[place], true
}

// hostsAmong returns those of some own parties that take colleagues.
func (r *roster) hostsAmong(ids []amqpprofile.HERID) (hosts []Own) {
	for _, id := range ids {
		if own := r.ownByID[id]; own.takesColleagues() {
			hosts = append(hosts, own)
		}
	}
	return hosts
}

func (s *Service) parties() *roster { return s.roster.Load() }

// replaceRoster needs s.changing to be held.
func (s *Service) replaceRoster(configured Parties, listings map[amqpprofile.HERID]store.Listing) {
	s.roster.Store(newRoster(configured, listings, s.parties()))
	s.rosterChanged.Ring()
}

// reload takes up a change to the configured parties.
func (s *Service) reload() {
	if s.config.Reload == nil {
		return
	}
	s.reloading.Lock()
	defer s.reloading.Unlock()
	configured, changed := s.config.Reload()
	if !changed {
		return
	}
	s.changing.Lock()
	defer s.changing.Unlock()
	s.replaceRoster(configured, s.parties().listings)
}

// LoadParties reads what any node has learnt of our own parties from the registry.
// A running service does so at every tick. One that does not run has only the configuration until this is called.
func (s *Service) LoadParties(ctx context.Context) error {
	if !slices.ContainsFunc(s.parties().Own, Own.takesColleagues) {
		return nil
	}
	s.changing.Lock()
	defer s.changing.Unlock()
	stored, err := s.store.Listings(ctx)
	if err != nil {
		return err
	}
	listings := map[amqpprofile.HERID]store.Listing{}
	for _, listing := range stored {
		listings[listing.ID] = listing
	}
	if current := s.parties(); !reflect.DeepEqual(listings, current.listings) {
		s.replaceRoster(current.configured, listings)
	}
	return nil
}

// updateListing stores a change to a party's listing, and takes it up. Nothing is written if nothing changes.
// A listing that is left with neither queues nor trouble is deleted.
func (s *Service) updateListing(ctx context.Context, id amqpprofile.HERID, change func(*store.Listing)) error {
	known := s.parties().listings[id]
	listing := known
	change(&listing)
	if reflect.DeepEqual(listing, known) {
		return nil
	}
	s.changing.Lock()
	defer s.changing.Unlock()
	// The change is made again on what is stored, since another node may have been first.
	err := s.store.Write(ctx, func(tx store.Tx) (err error) {
		if listing, _, err = tx.Listing(ctx, id); err != nil {
			return err
		}
		change(&listing)
		listing.ID = id
		if listing.Queues.Async == "" && listing.Trouble == "" {
			listing = store.Listing{}
			return tx.DeleteListing(ctx, id)
		}
		return tx.PutListing(ctx, listing)
	})
	if err != nil {
		return err
	}
	current := s.parties()
	listings := map[amqpprofile.HERID]store.Listing{}
	maps.Copy(listings, current.listings)
	listings[id] = listing
	s.replaceRoster(current.configured, listings)
	return nil
}
