package messaging

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/words"
	store "github.com/roadside-xroad/roadside/store/messaging"
)

// maxInboxesNamed is how many inboxes get a concern of their own. One application may serve hundreds of parties.
const maxInboxesNamed = 10

// messageConcerns names the messages that wait for a person or an application.
// Those of a party that is no longer ours are left out, since nobody could dismiss or collect them.
func (s *Service) messageConcerns(ctx context.Context) (concern.List, error) {
	followUps, err := s.FollowUps(ctx, s.Operator())
	if err != nil {
		return nil, err
	}
	inboxes, err := s.store.InboxLoads(ctx, s.Operator().uses)
	if err != nil {
		return nil, err
	}
	return append(followUpConcerns(followUps), inboxConcerns(inboxes, s.overdueBefore())...), nil
}

func followUpConcerns(counts store.FollowUps) (concerns concern.List) {
	add := func(count int64, about concern.Concern) {
		if count > 0 {
			about.Severity = concern.Warning
			about.Subject = "messaging"
			concerns = append(concerns, about)
		}
	}
	add(counts.Rejected, concern.Concern{
		Code:    "messages_rejected",
		Page:    "/messaging/follow-up/rejected",
		Summary: words.Count(counts.Rejected, "message") + " rejected by the receiver",
		Remedy:  "see roadside messaging search --follow-up rejected; send mended documents, and dismiss these",
	})
	add(counts.Undelivered, concern.Concern{
		Code:    "messages_undelivered",
		Page:    "/messaging/follow-up/undelivered",
		Summary: words.Count(counts.Undelivered, "message") + " not delivered",
		Remedy:  "see roadside messaging search --follow-up undelivered; mend the cause and resend, or dismiss them",
	})
	add(counts.Overdue, concern.Concern{
		Code:    "receipts_overdue",
		Page:    "/messaging/follow-up/overdue",
		Summary: words.Count(counts.Overdue, "receipt") + " overdue",
		Remedy:  "see roadside messaging search --follow-up overdue; ask the receivers, then resend or dismiss them",
	})
	return concerns
}

// inboxConcerns names the inboxes that hold a message from before a time.
func inboxConcerns(inboxes []store.InboxLoad, before time.Time) (concerns concern.List) {
	inboxes = slices.DeleteFunc(inboxes, func(inbox store.InboxLoad) bool { return !inbox.Since.Before(before) })
	for i, inbox := range inboxes[:min(len(inboxes), maxInboxesNamed)] {
		subject := inbox.Own.String()
		if others := inboxes[i+1:]; i == maxInboxesNamed-1 && len(others) > 0 {
			subject += " and " + words.Count(len(others), "other")
			for _, other := range others {
				inbox.Messages += other.Messages
			}
		}
		waiting := words.Count(inbox.Messages, "message")
		concerns = append(concerns, concern.Concern{
			Code:     "inbox_uncollected",
			Severity: concern.Warning,
			Subject:  subject,
			Since:    inbox.Since,
			Page:     "/messaging/messages?state=received",
			Summary:  fmt.Sprintf("The inbox of %s is not being emptied, with %s waiting", subject, waiting),
			Remedy:   "check that the application reads the inbox, and confirms or decides on each message",
		})
	}
	return concerns
}
