package messaging

import (
	"context"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// messagesPerPurge keeps a purge from holding the traffic up.
const messagesPerPurge = 200

// Purge deletes the documents and the peers' texts of messages from before a
// time, and the errors as old. It spares what still waits for the application or the broker
// and, unless told otherwise, for a receipt or a resend.
func (s *Store) Purge(ctx context.Context, own []amqpprofile.HERID, before time.Time, unanswered bool) (count int, err error) {
	for more := true; more && err == nil; {
		err = s.Write(ctx, func(tx Tx) error {
			purged, err := tx.purgeSome(ctx, own, before, unanswered)
			count, more = count+purged, purged == messagesPerPurge
			return err
		})
	}
	if err == nil {
		old := ownedBy(own).And(true, `at < ?`, sqldb.Millis(before)).
			And(true, `NOT EXISTS (SELECT 1 FROM messaging_messages m WHERE m.id = messaging_errors.message_id AND NOT m.purged)`)
		err = s.Write(ctx, func(tx Tx) error {
			return tx.q.Exec(ctx, `DELETE FROM messaging_errors WHERE `+old.String(), old.Args...)
		})
	}
	if err == nil {
		err = s.db.Scrub(ctx, "messaging_documents", "messaging_events", "messaging_errors", "messaging_dead_letters")
	}
	if err != nil {
		return count, fmt.Errorf("purge messages: %w", err)
	}
	return count, nil
}

func (tx Tx) purgeSome(ctx context.Context, own []amqpprofile.HERID, before time.Time, unanswered bool) (int, error) {
	c := ownedBy(own).And(true, `NOT purged AND created_at < ? AND state <> ? AND receipt <> ?`, sqldb.Millis(before), amqpprofile.Received, amqpprofile.Undecided).
		And(!unanswered, `state NOT IN (?, ?)`, amqpprofile.Sent, amqpprofile.TransportError).
		And(true, `NOT EXISTS (SELECT 1 FROM outbox o WHERE o.queue = ? AND o.subject = messaging_messages.id)`, outboxQueue)
	var keys []int64
	if err := tx.q.Select(ctx, &keys, `SELECT key FROM messaging_messages WHERE `+c.String()+` LIMIT ?`, append(c.Args, messagesPerPurge)...); err != nil {
		return 0, err
	}
	for _, key := range keys {
		for _, statement := range []string{
			`DELETE FROM messaging_documents WHERE message_key = ?`,
			`UPDATE messaging_events SET codes = 'null' WHERE message_key = ?`,
			`UPDATE messaging_messages SET purged = TRUE WHERE key = ?`,
		} {
			if err := tx.q.Exec(ctx, statement, key); err != nil {
				return 0, err
			}
		}
	}
	return len(keys), nil
}
