package messaging

import (
	"context"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/messaging"
)

// FollowUps counts the caller's messages that need attention.
func (s *Service) FollowUps(ctx context.Context, caller Caller) (store.FollowUps, error) {
	return s.store.FollowUps(ctx, caller.uses, s.overdueBefore())
}

// dismiss notes that somebody has dealt with a message. It keeps its state, and a repeat changes nothing.
func (s *Service) dismiss(ctx context.Context, caller Caller, id string) error {
	if err := audit.Record(ctx, audit.DismissMessage, id); err != nil {
		return err
	}
	return s.store.Write(ctx, func(tx store.Tx) error {
		m, err := findMessage(ctx, tx.Reader, caller, id)
		if err != nil || m.Dismissed {
			return err
		}
		if s.withOverdue(m).FollowUp() == "" {
			return problem.New(problem.WrongState,
				"the message is %s; only a rejected, undelivered or overdue one can be dismissed", m.State)
		}
		m.Dismissed = true
		return tx.Update(ctx, m, amqpprofile.Event{Kind: amqpprofile.Dismissed})
	})
}

// noteFailedReceipt marks an incoming message whose AppRec has met a transport error.
func noteFailedReceipt(m *amqpprofile.Message) {
	// A further error about the same sending is nothing new to whoever has dismissed the first.
	m.Dismissed = m.Dismissed && m.ReceiptFailed
	m.ReceiptFailed = true
}
