package messaging

import (
	"context"
	"strings"
	"time"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Page is one page of a list, among some of our own parties.
type Page struct {
	Own []amqpprofile.HERID
	// Cursor is the last key of the page before, or 0.
	Cursor int64
	Limit  int
}

func ownedBy(own []amqpprofile.HERID) *sqldb.Where {
	ids := make([]any, len(own))
	for i, id := range own {
		ids[i] = id
	}
	return new(sqldb.Where).And(true, `own IN (0`+strings.Repeat(", ?", len(own))+`)`, ids...)
}

func newestFirst[T any](ctx context.Context, r Reader, fields func(*T) []any, selection string, where *sqldb.Where, page Page) ([]T, error) {
	return sqldb.NewestFirst(ctx, r.q, fields, selection, where, page.Cursor, page.Limit)
}

// Inbox returns the received messages that nobody has taken, oldest first.
func (r Reader) Inbox(ctx context.Context, page Page) ([]amqpprofile.Message, error) {
	c := ownedBy(page.Own).And(true, `state = ? AND key > ?`, amqpprofile.Received, page.Cursor)
	return sqldb.Collect(ctx, r.q, messageFields, `SELECT `+messageColumns+` FROM messaging_messages WHERE `+c.String()+` ORDER BY key LIMIT ?`, append(c.Args, page.Limit)...)
}

// Filter selects messages. Its zero value selects all.
type Filter struct {
	// AnyID is our id, the document's, or an AMQP id.
	AnyID     string
	Direction amqpprofile.Direction
	State     amqpprofile.State
	Peer      amqpprofile.HERID
	Function  string
	From, To  time.Time
}

// Search returns messages, newest first. One that was sent before overdueBefore is overdue.
func (r Reader) Search(ctx context.Context, filter Filter, overdueBefore time.Time, page Page) ([]amqpprofile.Message, error) {
	id, state := amqpprofile.CanonicalID(filter.AnyID), filter.State
	if !sqldb.Storable(id + filter.Function + string(state)) {
		return nil, nil
	}
	if state == amqpprofile.Overdue {
		state = amqpprofile.Sent
	}
	return newestFirst(ctx, r, messageFields, `SELECT `+messageColumns+` FROM messaging_messages`, ownedBy(page.Own).
		And(id != "", `key IN (SELECT key FROM messaging_messages WHERE id = ? OR msg_id = ? UNION SELECT message_key FROM messaging_events WHERE amqp_id = ?)`, id, id, id).
		And(filter.Direction != "", `direction = ?`, filter.Direction).And(state != "", `state = ?`, state).
		And(filter.State == amqpprofile.Overdue, `sent_at < ?`, sqldb.Millis(overdueBefore)).And(filter.State == amqpprofile.Sent, `sent_at >= ?`, sqldb.Millis(overdueBefore)).
		And(filter.Peer != 0, `peer = ?`, filter.Peer).And(filter.Function != "", `UPPER(function) = UPPER(?)`, filter.Function).
		And(!filter.From.IsZero(), `created_at >= ?`, sqldb.Millis(filter.From)).And(!filter.To.IsZero(), `created_at < ?`, sqldb.Millis(filter.To)), page)
}
