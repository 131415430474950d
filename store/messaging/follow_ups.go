package messaging

import (
	"context"
	"time"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// isOpen is true of a message that waits for an answer or for a person. It is the condition of the index
// messaging_messages_open, which a query can use only if it repeats the condition word for word.
const isOpen = `NOT dismissed
	AND ((state = 'sent' AND receipt <> 'none') OR state = 'rejected' OR state = 'transport-error' OR receipt_failed)`

// These select among the open messages. The parameter of isOverdue is the time before which it was sent.
const (
	isRejected    = `state = 'rejected'`
	isUndelivered = `(state = 'transport-error' OR receipt_failed)`
	isOverdue     = `state = 'sent' AND sent_at < ?`
)

// amongOpen follows the table's name. It keeps SQLite from reading all messages of a state, dismissed or not.
func (r Reader) amongOpen() string { return r.q.Choose(` INDEXED BY messaging_messages_open`, ``) }

// FollowUps counts the messages that need attention.
type FollowUps struct{ Rejected, Undelivered, Overdue int64 }

// Of returns the count for one reason.
func (f FollowUps) Of(reason amqpprofile.FollowUp) int64 {
	switch reason {
	case amqpprofile.FollowUpRejected:
		return f.Rejected
	case amqpprofile.FollowUpUndelivered:
		return f.Undelivered
	case amqpprofile.FollowUpOverdue:
		return f.Overdue
	}
	return 0
}

// FollowUps counts the messages of some of our parties that need attention.
func (r Reader) FollowUps(ctx context.Context, own []amqpprofile.HERID, overdueBefore time.Time) (FollowUps, error) {
	where := ownedBy(own).And(true, isOpen)
	query := `
		SELECT COUNT(*) FILTER (WHERE ` + isRejected + `),
			COUNT(*) FILTER (WHERE ` + isUndelivered + `),
			COUNT(*) FILTER (WHERE ` + isOverdue + `)
		FROM messaging_messages` + r.amongOpen() + `
		WHERE ` + where.String()
	fields := func(f *FollowUps) []any { return []any{&f.Rejected, &f.Undelivered, &f.Overdue} }
	return sqldb.One(ctx, r.q, fields, query, append([]any{sqldb.Millis(overdueBefore)}, where.Args...)...)
}

// InboxLoad is what waits in one party's inbox.
type InboxLoad struct {
	Own      amqpprofile.HERID
	Messages int64
	// Since is when the oldest of them was stored.
	Since time.Time
}

// InboxLoads returns the inboxes of some of our parties that are not empty, beginning with the oldest message's.
func (r Reader) InboxLoads(ctx context.Context, own []amqpprofile.HERID) ([]InboxLoad, error) {
	where := ownedBy(own).And(true, `state = ?`, amqpprofile.Received)
	query := `
		SELECT own, COUNT(*), MIN(created_at) FROM messaging_messages
		WHERE ` + where.String() + `
		GROUP BY own
		ORDER BY MIN(created_at), own`
	fields := func(l *InboxLoad) []any { return []any{&l.Own, &l.Messages, sqldb.TimeInto(&l.Since)} }
	return sqldb.Collect(ctx, r.q, fields, query, where.Args...)
}
