package messaging

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/client/broker"
	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/pki/cms"
	"github.com/roadside-xroad/roadside/internal/pki/keys"
	store "github.com/roadside-xroad/roadside/store/messaging"
)

// Each own party from the registry has a follower, which asks about it again and again, and stores what it learns as
// the party's listing. An answer only ever adds to what is served. One that is missing or cannot be used is noted as
// trouble, and the party stays as it was. Only the configuration takes a party away.

const (
	defaultFollowEvery = time.Hour
	// followingAtOnce bounds the followers' look-ups, which would otherwise all come together at the start.
	followingAtOnce = 16
	// formerQueuesReadFor covers what was on a queue when its party moved, and the senders that cache the old address.
	formerQueuesReadFor = 24 * time.Hour
)

// The kinds of trouble with a listing. They are stored, and so never change.
const (
	troubleNoAnswer    = "no-answer"
	troubleUnlisted    = "unlisted"
	troubleQueues      = "unusable-queues"
	troubleCertificate = "other-certificate"
	troubleColleagues  = "colleagues-unchecked"
)

// trouble is what is wrong with an answer. The zero value is none.
type trouble struct{ kind, cause string }

// noteIn keeps the time at which trouble of the same kind began.
func (t trouble) noteIn(listing *store.Listing) {
	switch {
	case t.kind == "":
		listing.TroubleSince = time.Time{}
	case t.kind != listing.Trouble:
		listing.TroubleSince = time.Now()
	}
	listing.Trouble = t.kind
	listing.Cause = clipped(t.cause)
}

func (s *Service) followEvery() time.Duration {
	return cmp.Or(s.config.FollowEvery, defaultFollowEvery)
}

// follow keeps the listings of a party and its colleagues up to date, until ctx ends.
func (s *Service) follow(ctx context.Context, id amqpprofile.HERID) {
	ctx = amqpprofile.ActingFor(ctx, id)
	wasFailing := false
	for {
		err := s.checkOwn(ctx, id, time.Now())
		if err == nil {
			err = s.checkColleagues(ctx, id)
		}
		// An outage is logged once, since hundreds of parties may be asking.
		if err != nil && ctx.Err() == nil && !wasFailing {
			s.config.Log.WarnContext(ctx, "an own party will be looked up again", "her_id", id, "cause", err)
		}
		wasFailing = err != nil
		pause := s.followEvery()
		if err != nil || s.parties().listings[id].Trouble != "" {
			pause = min(pause, s.config.RetryPause)
		}
		if !backoff.Sleep(ctx, max(pause, s.config.Tick)) {
			return
		}
	}
}

// askInTurn asks the registry about a party, as one of a limited number of look-ups.
func (s *Service) askInTurn(
	ctx context.Context, id amqpprofile.HERID, since time.Time,
) (amqpprofile.Party, bool, error) {
	if err := s.following.Acquire(ctx, 1); err != nil {
		return amqpprofile.Party{}, false, err
	}
	defer s.following.Release(1)
	return s.config.Registry.Party(ctx, id, since)
}

// checkOwn asks about a configured party, and stores the outcome. It fails if there was no answer.
func (s *Service) checkOwn(ctx context.Context, id amqpprofile.HERID, since time.Time) error {
	listed, known, err := s.askInTurn(ctx, id, since)
	own, _ := s.own(id)
	switch {
	case ctx.Err() != nil || !own.takesColleagues():
		return ctx.Err()
	case err != nil:
		return errors.Join(err, s.updateListing(ctx, id, trouble{kind: troubleNoAnswer, cause: err.Error()}.noteIn))
	case !known:
		const cause = "the registry does not know it, has ended it, or gives it no AMQP address"
		return s.updateListing(ctx, id, trouble{kind: troubleUnlisted, cause: cause}.noteIn)
	}
	// An answer that leaves a queue out takes none away.
	listed.Queues = amqpprofile.FillQueues(listed.Queues, s.parties().listings[id].Queues)
	queues := amqpprofile.ListedQueues(id, own.named, listed.Queues)
	if err := s.checkQueues(ctx, own, queues); err != nil {
		return s.updateListing(ctx, id, trouble{kind: troubleQueues, cause: err.Error()}.noteIn)
	}
	left := queuesLeft(own.Queues, queues)
	hasMoved := len(queuesByKind(left)) > 0
	former := s.stillWorthReading(ctx, queuesLeft(own.former, queues), s.parties().listings[id].MovedAt)
	found := checkCertificate(own, listed)
	return s.updateListing(ctx, id, func(listing *store.Listing) {
		listing.Host = 0
		listing.Name = clipped(listed.Name)
		listing.Queues = listed.Queues
		listing.Former = amqpprofile.FillQueues(left, former)
		if hasMoved {
			listing.MovedAt = time.Now()
		}
		// Only the look at the colleagues, which comes next, can end trouble with them.
		if found.kind != "" || listing.Trouble != troubleColleagues {
			found.noteIn(listing)
		}
	})
}

// checkQueues keeps a wrong answer from making us read a queue as what it is not, or give up one that works.
func (s *Service) checkQueues(ctx context.Context, own Own, queues amqpprofile.Queues) error {
	current := s.parties()
	kinds := map[string]LinkKind{}
	for _, q := range queuesByKind(queues) {
		read, isRead := current.queueNamed(q.name)
		otherKind := cmp.Or(kinds[q.name], read.kind, q.kind)
		kinds[q.name] = q.kind
		switch {
		case q.name != clipped(q.name) || q.name == OutboxLink:
			return fmt.Errorf("%.100q cannot be the name of a queue", q.name)
		case otherKind != q.kind:
			return fmt.Errorf("%s would be both the %s queue and the %s queue", q.name, otherKind, q.kind)
		case isRead:
			continue
		}
		for _, peer := range current.Peers {
			if slices.ContainsFunc(queuesByKind(peer.Queues), func(p queue) bool { return p.name == q.name }) {
				return fmt.Errorf("%s is a queue of the peer %d", q.name, peer.ID)
			}
		}
		if own.Queues.Async != "" && s.isMissing(ctx, q.name) {
			return fmt.Errorf("the broker has no queue %s", q.name)
		}
	}
	return nil
}

func (s *Service) isMissing(ctx context.Context, queue string) bool {
	ctx, cancel := context.WithTimeout(ctx, s.config.SendTimeout)
	defer cancel()
	return errors.Is(s.config.Broker.Check(ctx, queue), broker.ErrNoQueue)
}

// queuesLeft returns those of a party's earlier queues that are not among its present ones.
func queuesLeft(earlier, present amqpprofile.Queues) amqpprofile.Queues {
	return keepQueues(earlier, func(name string) bool {
		return !slices.ContainsFunc(queuesByKind(present), func(q queue) bool { return q.name == name })
	})
}

// stillWorthReading returns the former queues that have neither had their time nor been deleted.
func (s *Service) stillWorthReading(
	ctx context.Context, former amqpprofile.Queues, movedAt time.Time,
) amqpprofile.Queues {
	return keepQueues(former, func(name string) bool {
		return time.Since(movedAt) < formerQueuesReadFor && !s.isMissing(ctx, name)
	})
}

func keepQueues(queues amqpprofile.Queues, wanted func(name string) bool) amqpprofile.Queues {
	queues.MoreReplies = nil
	for _, name := range []*string{&queues.Async, &queues.Sync, &queues.SyncReply, &queues.Error, &queues.DeadLetter} {
		if *name != "" && !wanted(*name) {
			*name = ""
		}
	}
	return queues
}

// checkCertificate finds trouble if an own party's keys cannot open what peers encrypt for a listed party.
func checkCertificate(own Own, listed amqpprofile.Party) trouble {
	opens := func(key keys.Key) bool { return slices.ContainsFunc(listed.Encryption, key.Certificate().Equal) }
	switch {
	case slices.ContainsFunc(own.DecryptionKeys, opens):
		return trouble{}
	case len(listed.Encryption) == 0:
		return trouble{kind: troubleCertificate, cause: "the registry has no encryption certificate for it"}
	}
	const format = "the registry's encryption certificate for it, %s, is not among the decryption keys of %d"
	return trouble{kind: troubleCertificate, cause: fmt.Sprintf(format, cms.Thumbprint(listed.Encryption[0]), own.ID)}
}
