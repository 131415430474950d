package messaging

import (
	"context"
	"time"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
	"github.com/roadside-xroad/roadside/store/outbox"
)

const inState = `SELECT COUNT(*) FROM messaging_messages WHERE state = ?`

// Backlog counts what has not come to its end.
type Backlog struct {
	// Queued, Sent, Overdue and Failed are outgoing messages. Sent are those that are not overdue.
	Queued, Sent, Overdue, Failed int64
	Inbox, DeadLetters            int64
	// RecentErrors are the errors that peers have reported lately.
	RecentErrors int64
	// QueuedSince is when the oldest parcel entered the outbox, or zero.
	QueuedSince time.Time
}

// Backlog counts only unfinished messages, so its cost does not grow with the history.
func (r Reader) Backlog(ctx context.Context, overdueBefore, errorsSince time.Time) (Backlog, error) {
	fields := func(b *Backlog) []any {
		return []any{&b.Queued, &b.Sent, &b.Overdue, &b.Failed, &b.Inbox, &b.DeadLetters, &b.RecentErrors, sqldb.TimeInto(&b.QueuedSince)}
	}
	return sqldb.One(ctx, r.q, fields, `SELECT (`+inState+`), (`+inState+` AND sent_at >= ?), (`+inState+` AND sent_at < ?), (`+inState+`), (`+inState+`),
		(SELECT COUNT(*) FROM messaging_dead_letters WHERE fingerprint IS NOT NULL),
		(SELECT COUNT(*) FROM messaging_errors WHERE at >= ? AND direction = ?),
		(SELECT created_at FROM outbox WHERE queue = ? AND state = ? ORDER BY key LIMIT 1)`,
		amqpprofile.Queued, amqpprofile.Sent, sqldb.Millis(overdueBefore), amqpprofile.Sent, sqldb.Millis(overdueBefore), amqpprofile.TransportError, amqpprofile.Received,
		sqldb.Millis(errorsSince), amqpprofile.Incoming, outboxQueue, outbox.Waiting)
}

// UnderWay counts the outgoing messages that wait to be sent, and those that wait for a receipt.
func (r Reader) UnderWay(ctx context.Context) (queued, unanswered int64, err error) {
	counts, err := sqldb.One(ctx, r.q, func(c *[2]int64) []any { return []any{&c[0], &c[1]} }, `SELECT (`+inState+`), (`+inState+`)`, amqpprofile.Queued, amqpprofile.Sent)
	return counts[0], counts[1], err
}
