package messaging

import (
	"context"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

const selectMessages = `
	SELECT key, id, direction, own, peer, function,
		msg_id, amqp_id, conversation_id, action, state, receipt, resends,
		created_at, sent_at, purged, receipt_failed, dismissed
	FROM messaging_messages`

func messageFields(m *amqpprofile.Message) []any {
	return []any{
		&m.Key, &m.ID, &m.Direction, &m.Own, &m.Peer, &m.Function,
		&m.MsgID, &m.AMQPID, &m.ConversationID, &m.Action, &m.State, &m.Receipt, &m.Resends,
		sqldb.TimeInto(&m.CreatedAt), sqldb.TimeInto(&m.SentAt), &m.Purged, &m.ReceiptFailed, &m.Dismissed,
	}
}

func (r Reader) find(ctx context.Context, condition string, args ...any) (amqpprofile.Message, bool, error) {
	query := selectMessages + ` WHERE ` + condition + ` LIMIT 1`
	return sqldb.Found(sqldb.One(ctx, r.q, messageFields, query, args...))
}

// Message returns a message by our own id.
func (r Reader) Message(ctx context.Context, id string) (amqpprofile.Message, bool, error) {
	if !sqldb.Storable(id) {
		return amqpprofile.Message{}, false, nil
	}
	return r.find(ctx, `id = ?`, amqpprofile.CanonicalID(id))
}

// ByMsgID returns the message between two parties whose document has a MsgId.
func (r Reader) ByMsgID(
	ctx context.Context, direction amqpprofile.Direction, own, peer amqpprofile.HERID, msgID string,
) (amqpprofile.Message, bool, error) {
	return r.find(ctx, `msg_id = ? AND direction = ? AND own = ? AND peer = ?`, msgID, direction, own, peer)
}

// withEvent selects the first message that has an event of either kind under an AMQP id, and meets a condition. The id
// and the kinds are its first parameters. Given a join, PostgreSQL may try each message of a young database in turn.
// The sum keeps it from going through the events in the order of their messages.
func withEvent(condition string) string {
	return `key = (
		SELECT MIN(message_key + 0) FROM messaging_events
		WHERE amqp_id = ? AND kind IN (?, ?)
			AND (SELECT ` + condition + ` FROM messaging_messages m WHERE m.key = message_key))`
}

// ByAMQPID returns the message whose history has an event of either kind under an AMQP id.
// A peer of 0 matches any peer.
func (r Reader) ByAMQPID(
	ctx context.Context, peer amqpprofile.HERID, amqpID string, kind, otherKind amqpprofile.State,
) (amqpprofile.Message, bool, error) {
	anyPeer := peer == 0
	return r.find(ctx, withEvent(`peer = ? OR ?`), amqpID, kind, otherKind, peer, anyPeer)
}

// ReceivedUnder returns the message that one of our parties has had from a peer under an AMQP id.
// A peer may use one id for the copies that it sends to several of them.
func (r Reader) ReceivedUnder(
	ctx context.Context, own, peer amqpprofile.HERID, amqpID string,
) (amqpprofile.Message, bool, error) {
	condition := withEvent(`direction = ? AND own = ? AND peer = ?`)
	return r.find(ctx, condition, amqpID, amqpprofile.Received, amqpprofile.Duplicate, amqpprofile.Incoming, own, peer)
}

// Add stores a new message with its first event, and sets its key.
func (tx Tx) Add(ctx context.Context, m *amqpprofile.Message, first amqpprofile.Event) error {
	const insert = `
		INSERT INTO messaging_messages (
			id, direction, own, peer, function, msg_id, amqp_id,
			conversation_id, action, state, receipt, created_at)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?) RETURNING key`
	err := tx.q.Get(ctx, &m.Key, insert,
		m.ID, m.Direction, m.Own, m.Peer, m.Function, m.MsgID, m.AMQPID,
		m.ConversationID, m.Action, m.State, m.Receipt, sqldb.Millis(m.CreatedAt))
	if err != nil {
		return fmt.Errorf("store a message: %w", err)
	}
	return tx.Record(ctx, *m, first)
}

// Supersede is [Tx.Add] for a message that takes over the id and the history of an old one without documents.
// The message gets a new key, so that no cursor of the inbox has passed it.
func (tx Tx) Supersede(
	ctx context.Context, old amqpprofile.Message, m *amqpprofile.Message, event amqpprofile.Event,
) error {
	if err := tx.q.Exec(ctx, `DELETE FROM messaging_messages WHERE key = ?`, old.Key); err != nil {
		return err
	}
	if err := tx.PutProperties(ctx, old, nil); err != nil {
		return err
	}
	m.ID = old.ID
	if err := tx.Add(ctx, m, event); err != nil {
		return err
	}
	return tx.q.Exec(ctx, `UPDATE messaging_events SET message_key = ? WHERE message_key = ?`, m.Key, old.Key)
}

// Update stores the fields of a message that can change, and the event that changed them.
func (tx Tx) Update(ctx context.Context, m amqpprofile.Message, event amqpprofile.Event) error {
	const update = `
		UPDATE messaging_messages
		SET function = ?, conversation_id = ?, action = ?, amqp_id = ?,
			state = ?, receipt = ?, resends = ?, sent_at = ?, purged = ?, receipt_failed = ?, dismissed = ?
		WHERE key = ?`
	err := tx.q.Exec(ctx, update,
		m.Function, m.ConversationID, m.Action, m.AMQPID,
		m.State, m.Receipt, m.Resends, sqldb.Millis(m.SentAt), m.Purged, m.ReceiptFailed, m.Dismissed,
		m.Key)
	if err != nil {
		return fmt.Errorf("update a message: %w", err)
	}
	return tx.Record(ctx, m, event)
}

// Record adds an event to a message's history, with the current time.
func (tx Tx) Record(ctx context.Context, m amqpprofile.Message, event amqpprofile.Event) error {
	const insert = `INSERT INTO messaging_events (message_key, at, kind, amqp_id, codes) VALUES (?, ?, ?, ?, ?)`
	return tx.q.Exec(ctx, insert, m.Key, sqldb.Millis(time.Now()), event.Kind, event.AMQPID, sqldb.JSON(&event.Codes))
}

// History returns a message's events, oldest first.
func (r Reader) History(ctx context.Context, m amqpprofile.Message) ([]amqpprofile.Event, error) {
	const query = `SELECT at, kind, amqp_id, codes FROM messaging_events WHERE message_key = ? ORDER BY key`
	fields := func(e *amqpprofile.Event) []any {
		return []any{sqldb.TimeInto(&e.At), &e.Kind, &e.AMQPID, sqldb.JSON(&e.Codes)}
	}
	return sqldb.Collect(ctx, r.q, fields, query, m.Key)
}
