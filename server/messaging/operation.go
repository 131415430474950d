package messaging

import (
	"context"
	"time"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	store "github.com/roadside-xroad/roadside/store/messaging"
)

// withOverdue returns a message with its state at this moment. Overdue is never stored, but follows from the time.
func (s *Service) withOverdue(m amqpprofile.Message) amqpprofile.Message {
	awaitsReceipt := m.State == amqpprofile.Sent && m.Receipt != amqpprofile.NoReceipt
	if awaitsReceipt && time.Since(m.SentAt) > s.config.OverdueAfter {
		m.State = amqpprofile.Overdue
	}
	return m
}

// overdueBefore returns the time before which a message that is still unanswered must have been sent to be overdue.
func (s *Service) overdueBefore() time.Time { return time.Now().Add(-s.config.OverdueAfter) }

// Search returns messages, newest first.
func (s *Service) Search(
	ctx context.Context, caller Caller, filter store.Filter, paging Paging,
) ([]amqpprofile.Message, error) {
	page, err := paging.within(caller.uses)
	if err != nil {
		return nil, err
	}
	found, err := s.store.Search(ctx, filter, s.overdueBefore(), page)
	for i := range found {
		found[i] = s.withOverdue(found[i])
	}
	return found, err
}

// RecentErrorsWithin is how long an error counts as recent.
const RecentErrorsWithin = 24 * time.Hour

// Backlog counts what has not come to its end, for all our parties.
func (s *Service) Backlog(ctx context.Context) (store.Backlog, error) {
	return s.store.Backlog(ctx, s.overdueBefore(), time.Now().Add(-RecentErrorsWithin))
}

// UnderWay returns the part of the backlog that is cheap enough to read every few seconds.
func (s *Service) UnderWay(ctx context.Context) (queued, unanswered int64, err error) {
	return s.store.UnderWay(ctx)
}

// Errors returns transport errors, newest first. An empty direction selects both.
func (s *Service) Errors(
	ctx context.Context, caller Caller, direction amqpprofile.Direction, paging Paging,
) ([]amqpprofile.Error, error) {
	page, err := paging.within(caller.uses)
	if err != nil {
		return nil, err
	}
	return s.store.Errors(ctx, direction, page)
}

// PurgeOrder says which messages to purge.
type PurgeOrder struct {
	// Own is 0 for all of the caller's parties.
	Own       amqpprofile.HERID
	OlderThan time.Duration
	// Unanswered includes the messages that have no receipt, and so could still be resent.
	Unanswered bool
}

// Purge erases the documents of old messages, and returns how many.
func (s *Service) Purge(ctx context.Context, caller Caller, order PurgeOrder) (int, error) {
	party := audit.If(order.Own != 0, order.Own.String())
	scope := audit.If(order.Unanswered, "with the unanswered")
	if err := audit.Record(ctx, audit.PurgeMessages, party, "older than", order.OlderThan.String(), scope); err != nil {
		return 0, err
	}
	parties, err := narrow(caller.operates, order.Own)
	if err != nil {
		return 0, err
	}
	return s.store.Purge(ctx, parties, time.Now().Add(-order.OlderThan), order.Unanswered)
}
