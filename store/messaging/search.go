package messaging

import (
	"context"
	"strings"
	"time"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Page selects one page of a list, among some of our own parties.
type Page struct {
	Own []amqpprofile.HERID
	// Cursor is the last key of the page before, or 0.
	Cursor int64
	Limit  int
}

// ownedBy begins a WHERE clause with the rows of some of our parties.
func ownedBy(own []amqpprofile.HERID) *sqldb.Where {
	ids := make([]any, len(own))
	for i, id := range own {
		ids[i] = id
	}
	// No party has the id 0. It keeps the list valid when there are no parties.
	condition := `own IN (0` + strings.Repeat(", ?", len(own)) + `)`
	return new(sqldb.Where).And(true, condition, ids...)
}

// Inbox returns the received messages that nobody has taken, oldest first.
func (r Reader) Inbox(ctx context.Context, page Page) ([]amqpprofile.Message, error) {
	where := ownedBy(page.Own).And(true, `state = ? AND key > ?`, amqpprofile.Received, page.Cursor)
	query := selectMessages + ` WHERE ` + where.String() + ` ORDER BY key LIMIT ?`
	return sqldb.Collect(ctx, r.q, messageFields, query, append(where.Args, page.Limit)...)
}

// Filter selects messages. Its zero value selects all.
type Filter struct {
	// AnyID is our id, the document's MsgId, or an AMQP id.
	AnyID     string
	Direction amqpprofile.Direction
	State     amqpprofile.State
	Peer      amqpprofile.HERID
	Function  string
	From, To  time.Time
	// FollowUp selects those that need attention for a reason.
	FollowUp amqpprofile.FollowUp
}

// Search returns messages, newest first. One that was sent before overdueBefore is overdue.
func (r Reader) Search(
	ctx context.Context, filter Filter, overdueBefore time.Time, page Page,
) ([]amqpprofile.Message, error) {
	const hasID = `key IN (
		SELECT key FROM messaging_messages WHERE id = ? OR msg_id = ?
		UNION SELECT message_key FROM messaging_events WHERE amqp_id = ?)`
	id := amqpprofile.CanonicalID(filter.AnyID)
	if !sqldb.Storable(id + filter.Function + string(filter.State)) {
		return nil, nil
	}
	storedState := filter.State
	if storedState == amqpprofile.Overdue {
		storedState = amqpprofile.Sent
	}
	where := ownedBy(page.Own).
		And(id != "", hasID, id, id, id).
		And(filter.Direction != "", `direction = ?`, filter.Direction).
		And(storedState != "", `state = ?`, storedState).
		And(filter.State == amqpprofile.Overdue, awaitsReceipt+` AND sent_at < ?`, sqldb.Millis(overdueBefore)).
		And(filter.State == amqpprofile.Sent, `(sent_at >= ? OR NOT `+awaitsReceipt+`)`,
			sqldb.Millis(overdueBefore)).
		And(filter.Peer != 0, `peer = ?`, filter.Peer).
		And(filter.Function != "", `UPPER(function) = UPPER(?)`, filter.Function).
		And(!filter.From.IsZero(), `created_at >= ?`, sqldb.Millis(filter.From)).
		And(!filter.To.IsZero(), `created_at < ?`, sqldb.Millis(filter.To)).
		And(filter.FollowUp != "", isOpen).
		And(filter.FollowUp == amqpprofile.FollowUpRejected, isRejected).
		And(filter.FollowUp == amqpprofile.FollowUpUndelivered, isUndelivered).
		And(filter.FollowUp == amqpprofile.FollowUpOverdue, isOverdue, sqldb.Millis(overdueBefore))
	selection := selectMessages
	if filter.FollowUp != "" {
		selection += r.amongOpen()
	}
	return sqldb.NewestFirst(ctx, r.q, messageFields, selection, where, page.Cursor, page.Limit)
}
