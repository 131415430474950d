package messaging

import (
	"context"
	"time"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
	"github.com/roadside-xroad/roadside/store/outbox"
)

const (
	countInState = `SELECT COUNT(*) FROM messaging_messages WHERE state = ?`
	// awaitsReceipt is false of a sent message that has come to its end without one.
	awaitsReceipt = `receipt <> '` + string(amqpprofile.NoReceipt) + `'`
)

// countOpen counts the open messages in a state. So it never reads those that are dismissed, or need no receipt.
func (r Reader) countOpen(state amqpprofile.State) string {
	from := `SELECT COUNT(*) FROM messaging_messages` + r.amongOpen()
	return from + ` WHERE ` + isOpen + ` AND state = '` + string(state) + `'`
}

// Backlog counts what has not come to its end.
type Backlog struct {
	// Queued, Sent, Overdue and Failed count outgoing messages. Sent leaves the overdue ones out,
	// and all leave the dismissed ones out.
	Queued, Sent, Overdue, Failed int64
	Inbox, DeadLetters            int64
	// RecentErrors counts the errors that peers have reported lately.
	RecentErrors int64
	// QueuedSince is when the oldest entry of the outbox was added, or zero.
	QueuedSince time.Time
}

// Backlog counts only unfinished messages, so its cost does not grow with the history.
func (r Reader) Backlog(ctx context.Context, overdueBefore, errorsSince time.Time) (Backlog, error) {
	query := `SELECT
		(` + countInState + `),
		(` + r.countOpen(amqpprofile.Sent) + ` AND sent_at >= ?),
		(` + r.countOpen(amqpprofile.Sent) + ` AND sent_at < ?),
		(` + r.countOpen(amqpprofile.TransportError) + `),
		(` + countInState + `),
		(SELECT COUNT(*) FROM messaging_dead_letters WHERE fingerprint IS NOT NULL),
		(SELECT COUNT(*) FROM messaging_errors WHERE at >= ? AND direction = ?),
		(SELECT created_at FROM outbox WHERE queue = ? AND state = ? ORDER BY key LIMIT 1)`
	fields := func(b *Backlog) []any {
		return []any{
			&b.Queued, &b.Sent, &b.Overdue, &b.Failed, &b.Inbox,
			&b.DeadLetters, &b.RecentErrors, sqldb.TimeInto(&b.QueuedSince),
		}
	}
	return sqldb.One(ctx, r.q, fields, query,
		amqpprofile.Queued,
		sqldb.Millis(overdueBefore),
		sqldb.Millis(overdueBefore),
		amqpprofile.Received,
		sqldb.Millis(errorsSince), amqpprofile.Incoming,
		outboxQueue, outbox.Waiting)
}

// UnderWay counts the outgoing messages that wait to be sent, and those that wait for a receipt.
func (r Reader) UnderWay(ctx context.Context) (queued, unanswered int64, err error) {
	query := `SELECT (` + countInState + `), (` + r.countOpen(amqpprofile.Sent) + `)`
	type counts struct{ queued, unanswered int64 }
	fields := func(c *counts) []any { return []any{&c.queued, &c.unanswered} }
	row, err := sqldb.One(ctx, r.q, fields, query, amqpprofile.Queued)
	return row.queued, row.unanswered, err
}
