package messaging

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/words"
	store "github.com/roadside-xroad/roadside/store/messaging"
)

// outboxStuckAfter is how long a message or a receipt may wait to be sent.
const outboxStuckAfter = 2 * time.Minute

// Concerns returns what needs a person in the bridge. Concerns about certificates and the clock come only from
// a service that has loaded the certificates and is running.
func (s *Service) Concerns(ctx context.Context) (concern.List, error) {
	links, err := s.Links(ctx, s.Operator())
	if err != nil {
		return nil, err
	}
	backlog, err := s.Backlog(ctx)
	if err != nil {
		return nil, err
	}
	held, err := s.heldPeerConcerns(ctx)
	if err != nil {
		return nil, err
	}
	messages, err := s.messageConcerns(ctx)
	if err != nil {
		return nil, err
	}
	concerns := slices.Concat(
		linkConcerns(links), nodeLinkConcerns(links), held, backlogConcerns(backlog), messages, s.partyConcerns())
	for _, warning := range s.Status(s.Operator()).Warnings {
		concerns = append(concerns, concern.Concern{
			Code:     "certificate_or_clock",
			Severity: concern.Warning,
			Subject:  "messaging",
			Page:     "/messaging/certificates",
			Summary:  strings.ToUpper(warning[:1]) + warning[1:],
			Remedy:   "see roadside messaging status",
			Local:    true,
		})
	}
	return concerns, nil
}

// linkConcerns counts the links that are down as one concern, since they share the broker.
func linkConcerns(links []Link) concern.List {
	var concerns concern.List
	var down []Link
	for _, link := range links {
		switch {
		case link.Paused:
			concerns = append(concerns, concern.Concern{
				Code:     "link_paused",
				Severity: concern.Warning,
				Subject:  link.Name,
				Page:     "/messaging",
				Summary:  fmt.Sprintf("The link %s is paused", link.Name),
				Remedy:   "resume it when the reason has gone",
			})
		case !link.Up:
			down = append(down, link)
		}
	}
	if len(down) == 0 {
		return concerns
	}
	return append(concerns, concern.Concern{
		Code:     "links_down",
		Severity: concern.Critical,
		Subject:  "messaging",
		Since:    down[0].Since,
		Page:     "/messaging",
		Summary:  words.Count(len(down), "link") + " to the broker down",
		Cause:    down[0].Name + ": " + down[0].Cause,
		Remedy:   "see roadside messaging links, and check the way to the broker with roadside doctor",
	})
}

func backlogConcerns(backlog store.Backlog) concern.List {
	var concerns concern.List
	if backlog.DeadLetters > 0 {
		concerns = append(concerns, concern.Concern{
			Code:     "dead_letters",
			Severity: concern.Critical,
			Page:     "/messaging/dead-letters",
			Summary:  words.Count(backlog.DeadLetters, "dead letter") + " to replay or discard",
			Remedy:   "mend the cause and replay them, or discard them",
		})
	}
	if backlog.RecentErrors > 0 {
		concerns = append(concerns, concern.Concern{
			Code:     "peer_errors",
			Severity: concern.Warning,
			Page:     "/messaging/errors",
			Summary:  words.Count(backlog.RecentErrors, "error") + " from peers in the last 24 hours",
			Remedy:   "see roadside messaging errors",
		})
	}
	if !backlog.QueuedSince.IsZero() && time.Since(backlog.QueuedSince) > outboxStuckAfter {
		concerns = append(concerns, concern.Concern{
			Code:     "outbox_stuck",
			Severity: concern.Warning,
			Since:    backlog.QueuedSince,
			Page:     "/messaging/messages?state=queued",
			Summary:  "A message or a receipt still waits to be sent",
			Remedy:   "its page in the console says why",
		})
	}
	for i := range concerns {
		concerns[i].Subject = "messaging"
	}
	return concerns
}
