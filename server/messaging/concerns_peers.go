package messaging

import (
	"context"
	"fmt"

	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/words"
	"github.com/roadside-xroad/roadside/store/outbox"
)

// maxPeersNamed is how many held peers get a concern of their own. In a general outage, all are held.
const maxPeersNamed = 10

// heldPeerConcerns names the peers to which nothing can be sent, and those whose messages cannot be checked.
func (s *Service) heldPeerConcerns(ctx context.Context) (concern.List, error) {
	receivers, err := s.store.Outbox().HeldLanes(ctx)
	if err != nil {
		return nil, err
	}
	senders, err := s.store.Parked().HeldLanes(ctx)
	if err != nil {
		return nil, err
	}
	toPeers := laneConcerns(receivers, "Sending to %s is held up, with %s waiting", concern.Concern{
		Code:   "peer_held_up",
		Page:   "/messaging/messages?state=queued",
		Remedy: "mend the cause, or tell the peer; the messages then leave by themselves",
	})
	fromPeers := laneConcerns(senders, "What comes from %s cannot be checked, with %s waiting", concern.Concern{
		Code:   "sender_held_up",
		Page:   "/messaging",
		Remedy: "check the way to the service that the cause names; the messages are then taken by themselves",
	})
	return append(toPeers, fromPeers...), nil
}

// laneConcerns fills in a concern for each lane. The summary's format takes the peer and the count of messages.
func laneConcerns(lanes []outbox.HeldLane, summary string, about concern.Concern) concern.List {
	if len(lanes) > maxPeersNamed {
		rest := &lanes[maxPeersNamed-1]
		for _, lane := range lanes[maxPeersNamed:] {
			rest.Entries += lane.Entries
		}
		rest.Lane += " and " + words.Count(len(lanes)-maxPeersNamed, "other peer")
		lanes = lanes[:maxPeersNamed]
	}
	var concerns concern.List
	for _, lane := range lanes {
		about.Severity = concern.Warning
		about.Subject = lane.Lane
		if lane.Lane == "" {
			// Dead letters are replayed to where they came from.
			about.Subject = "our own queues"
		}
		about.Since = lane.Since
		about.Cause = lane.Cause
		about.Summary = fmt.Sprintf(summary, about.Subject, words.Count(lane.Entries, "message"))
		concerns = append(concerns, about)
	}
	return concerns
}
