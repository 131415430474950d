// Package messaging stores the messages of the AMQP bridge.
package messaging

import (
	"context"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

const messageColumns = `key, id, direction, own, peer, function, msg_id, amqp_id, conversation_id, action, state, receipt, resends, created_at, sent_at, purged`

func messageFields(m *amqpprofile.Message) []any {
	return []any{
		&m.Key, &m.ID, &m.Direction, &m.Own, &m.Peer, &m.Function, &m.MsgID, &m.AMQPID, &m.ConversationID, &m.Action, &m.State, &m.Receipt, &m.Resends,
		sqldb.TimeInto(&m.CreatedAt), sqldb.TimeInto(&m.SentAt), &m.Purged,
	}
}

func (r Reader) find(ctx context.Context, condition string, args ...any) (amqpprofile.Message, bool, error) {
	return sqldb.Found(sqldb.One(ctx, r.q, messageFields, `SELECT `+messageColumns+` FROM messaging_messages WHERE `+condition+` LIMIT 1`, args...))
}

// Message returns a message by our own id.
func (r Reader) Message(ctx context.Context, id string) (amqpprofile.Message, bool, error) {
	if !sqldb.Storable(id) {
		return amqpprofile.Message{}, false, nil
	}
	return r.find(ctx, `id = ?`, amqpprofile.CanonicalID(id))
}

// ByMsgID returns the message between two parties whose document has an id.
func (r Reader) ByMsgID(ctx context.Context, direction amqpprofile.Direction, own, peer amqpprofile.HERID, msgID string) (amqpprofile.Message, bool, error) {
	return r.find(ctx, `msg_id = ? AND direction = ? AND own = ? AND peer = ?`, msgID, direction, own, peer)
}

// ByAMQPID returns the message with an event of one of two kinds under an AMQP id. A peer of 0 is any.
func (r Reader) ByAMQPID(ctx context.Context, peer amqpprofile.HERID, amqpID string, kind, otherKind amqpprofile.State) (amqpprofile.Message, bool, error) {
	return r.find(ctx, `key IN (SELECT message_key FROM messaging_events WHERE amqp_id = ? AND kind IN (?, ?)) AND (peer = ? OR ?)`, amqpID, kind, otherKind, peer, peer == 0)
}

// Add stores a new message with its first event, and sets its key.
func (tx Tx) Add(ctx context.Context, m *amqpprofile.Message, first amqpprofile.Event) error {
	err := tx.q.Get(ctx, &m.Key, `
		INSERT INTO messaging_messages (id, direction, own, peer, function, msg_id, amqp_id, conversation_id, action, state, receipt, created_at)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?) RETURNING key`,
		m.ID, m.Direction, m.Own, m.Peer, m.Function, m.MsgID, m.AMQPID, m.ConversationID, m.Action, m.State, m.Receipt, sqldb.Millis(m.CreatedAt))
	if err != nil {
		return fmt.Errorf("store a message: %w", err)
	}
	return tx.Record(ctx, *m, first)
}

// Supersede is [Tx.Add] for a message that takes over the id and the history of one without documents.
// It gets a new key, so that no cursor of the inbox has passed it.
func (tx Tx) Supersede(ctx context.Context, old amqpprofile.Message, m *amqpprofile.Message, event amqpprofile.Event) error {
	if err := tx.q.Exec(ctx, `DELETE FROM messaging_messages WHERE key = ?`, old.Key); err != nil {
		return err
	}
	m.ID = old.ID
	if err := tx.Add(ctx, m, event); err != nil {
		return err
	}
	return tx.q.Exec(ctx, `UPDATE messaging_events SET message_key = ? WHERE message_key = ?`, m.Key, old.Key)
}

// Update stores what can change of a message, and the event that changed it.
func (tx Tx) Update(ctx context.Context, m amqpprofile.Message, event amqpprofile.Event) error {
	err := tx.q.Exec(ctx, `UPDATE messaging_messages SET function = ?, conversation_id = ?, action = ?, amqp_id = ?, state = ?, receipt = ?, resends = ?, sent_at = ?, purged = ? WHERE key = ?`,
		m.Function, m.ConversationID, m.Action, m.AMQPID, m.State, m.Receipt, m.Resends, sqldb.Millis(m.SentAt), m.Purged, m.Key)
	if err != nil {
		return fmt.Errorf("update a message: %w", err)
	}
	return tx.Record(ctx, m, event)
}

// Record adds an event, as of now.
func (tx Tx) Record(ctx context.Context, m amqpprofile.Message, event amqpprofile.Event) error {
	return tx.q.Exec(ctx, `INSERT INTO messaging_events (message_key, at, kind, amqp_id, codes) VALUES (?, ?, ?, ?, ?)`,
		m.Key, sqldb.Millis(time.Now()), event.Kind, event.AMQPID, sqldb.JSON(&event.Codes))
}

// History returns a message's events, oldest first.
func (r Reader) History(ctx context.Context, m amqpprofile.Message) ([]amqpprofile.Event, error) {
	return sqldb.Collect(ctx, r.q, func(e *amqpprofile.Event) []any {
		return []any{sqldb.TimeInto(&e.At), &e.Kind, &e.AMQPID, sqldb.JSON(&e.Codes)}
	},
		`SELECT at, kind, amqp_id, codes FROM messaging_events WHERE message_key = ? ORDER BY key`, m.Key)
}
