package messaging

import (
	"context"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// messagesPerPurge bounds one transaction of a purge, so that it does not hold the traffic up.
const messagesPerPurge = 200

// Purge deletes the documents and the peers' texts of the messages from before a time, and the errors that are as
// old. It spares what still waits for the application or the broker. It also spares what waits for a receipt or a
// resend, unless that is dismissed or unanswered is set. It returns how many messages it has purged.
func (s *Store) Purge(
	ctx context.Context, own []amqpprofile.HERID, before time.Time, unanswered bool,
) (count int, err error) {
	count, err = s.purge(ctx, own, before, unanswered)
	if err != nil {
		return count, fmt.Errorf("purge messages: %w", err)
	}
	return count, nil
}

func (s *Store) purge(ctx context.Context, own []amqpprofile.HERID, before time.Time, unanswered bool) (int, error) {
	count := 0
	for more := true; more; {
		var purged int
		err := s.Write(ctx, func(tx Tx) (err error) {
			purged, err = tx.purgeBatch(ctx, own, before, unanswered)
			return err
		})
		if err != nil {
			return count, err
		}
		count += purged
		more = purged == messagesPerPurge
	}
	if err := s.purgeErrors(ctx, own, before); err != nil {
		return count, err
	}
	if err := s.hashClearKeys(ctx); err != nil {
		return count, err
	}
	err := s.db.Scrub(ctx,
		"messaging_documents", "messaging_events", "messaging_errors", "messaging_dead_letters", idempotencyKeysTable,
		"outbox",
	)
	return count, err
}

// purgeBatch keeps each message's own row, so that a duplicate is still recognised.
func (tx Tx) purgeBatch(ctx context.Context, own []amqpprofile.HERID, before time.Time, unanswered bool) (int, error) {
	const notInOutbox = `NOT EXISTS (SELECT 1 FROM outbox o WHERE o.queue = ? AND o.subject = messaging_messages.id)`
	where := ownedBy(own).
		And(true, `NOT purged AND created_at < ?`, sqldb.Millis(before)).
		And(true, `state <> ? AND receipt <> ?`, amqpprofile.Received, amqpprofile.Undecided).
		And(!unanswered, `(dismissed OR NOT (state = ? AND `+awaitsReceipt+`))`, amqpprofile.Sent).
		And(!unanswered, `(dismissed OR state <> ?)`, amqpprofile.TransportError).
		And(true, notInOutbox, outboxQueue)
	query := `SELECT key FROM messaging_messages WHERE ` + where.String() + ` LIMIT ?`
	var keys []int64
	if err := tx.q.Select(ctx, &keys, query, append(where.Args, messagesPerPurge)...); err != nil {
		return 0, err
	}
	statements := []string{
		`DELETE FROM messaging_documents WHERE message_key = ?`,
		`UPDATE messaging_events SET codes = 'null' WHERE message_key = ?`,
		`UPDATE messaging_messages SET purged = TRUE WHERE key = ?`,
	}
	for _, key := range keys {
		for _, statement := range statements {
			if err := tx.q.Exec(ctx, statement, key); err != nil {
				return 0, err
			}
		}
	}
	return len(keys), nil
}

// purgeErrors deletes old errors, except those about a message that has been spared.
func (s *Store) purgeErrors(ctx context.Context, own []amqpprofile.HERID, before time.Time) error {
	const sparedMessage = `SELECT 1 FROM messaging_messages m WHERE m.id = messaging_errors.message_id AND NOT m.purged`
	where := ownedBy(own).
		And(true, `at < ?`, sqldb.Millis(before)).
		And(true, `NOT EXISTS (`+sparedMessage+`)`)
	return s.Write(ctx, func(tx Tx) error {
		return tx.q.Exec(ctx, `DELETE FROM messaging_errors WHERE `+where.String(), where.Args...)
	})
}
