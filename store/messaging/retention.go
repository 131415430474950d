package messaging

import (
	"context"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// eventsPerDeletion bounds one transaction, so that it does not hold the traffic up.
const eventsPerDeletion = 500

// isSettled is true of a message whose history decides nothing any more. One that can be sent again needs its
// history, which tells whether the peer may have had it.
const isSettled = `NOT (` + isOpen + `)
	AND state NOT IN ('queued', 'received', 'transport-error') AND (state <> 'rejected' OR purged)
	AND receipt <> 'undecided'`

// DeleteEvents deletes what happened to settled messages before a time. It keeps the event of a message's arrival,
// by which a redelivery is recognised.
func (s *Store) DeleteEvents(ctx context.Context, before time.Time) error {
	const expired = `
		SELECT key FROM messaging_events
		WHERE key > ? AND at < ? AND kind <> ?
			AND EXISTS (SELECT 1 FROM messaging_messages m WHERE m.key = message_key AND ` + isSettled + `)
		ORDER BY key LIMIT ?`
	var last int64
	for {
		var keys []int64
		err := s.db.Select(ctx, &keys, expired, last, sqldb.Millis(before), amqpprofile.Received, eventsPerDeletion)
		if err == nil && len(keys) > 0 {
			err = s.Write(ctx, func(tx Tx) error { return tx.deleteEvents(ctx, keys) })
		}
		if err != nil {
			return fmt.Errorf("delete old events of messages: %w", err)
		}
		if len(keys) < eventsPerDeletion {
			return nil
		}
		last = keys[len(keys)-1]
	}
}

func (tx Tx) deleteEvents(ctx context.Context, keys []int64) error {
	for _, key := range keys {
		if err := tx.q.Exec(ctx, `DELETE FROM messaging_events WHERE key = ?`, key); err != nil {
			return err
		}
	}
	return nil
}
