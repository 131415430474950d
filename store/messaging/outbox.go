package messaging

import (
	"context"

	"github.com/roadside-xroad/roadside/store/internal/sqldb"
	"github.com/roadside-xroad/roadside/store/outbox"
)

const outboxQueue = "messaging"

// Parcel is something to send: a part of the message whose id is the entry's subject, or a dead letter.
type Parcel struct {
	Part Part `json:"part,omitempty"`
	// AMQPID stays the same over all attempts, so that the peer knows a repeat.
	AMQPID     string `json:"amqpId,omitempty"`
	DeadLetter int64  `json:"deadLetter,omitempty"`
	// Withheld counts the attempts that are known to have ended before the broker. Any other may have got through.
	Withheld int `json:"withheld,omitempty"`
}

// Outbox returns what is to be sent.
func (s *Store) Outbox() outbox.Queue[Parcel] { return outbox.New[Parcel](s.db, outboxQueue) }

// Enqueue adds a parcel to the outbox.
func (tx Tx) Enqueue(ctx context.Context, subject string, parcel Parcel) error {
	return tx.store.Outbox().Add(ctx, tx.q, subject, parcel)
}

// Dequeue removes a parcel that has been sent, and reports false if somebody else came first.
func (tx Tx) Dequeue(ctx context.Context, entry outbox.Entry[Parcel]) (bool, error) {
	return tx.store.Outbox().Remove(ctx, tx.q, entry)
}

// Abandon removes a parcel unsent. It reports false if it has been claimed again, since that attempt may succeed.
func (tx Tx) Abandon(ctx context.Context, entry outbox.Entry[Parcel]) (bool, error) {
	deleted, err := tx.q.Count(ctx, `DELETE FROM outbox WHERE key = ? AND attempts = ?`, entry.Key, entry.Attempts)
	return deleted > 0, err
}

// NoteWithheld counts this attempt as one that has not reached the broker, unless the parcel has been claimed again.
func (tx Tx) NoteWithheld(ctx context.Context, entry outbox.Entry[Parcel]) error {
	entry.Content.Withheld++
	return tx.q.Exec(ctx, `UPDATE outbox SET content = ? WHERE key = ? AND attempts = ?`, sqldb.JSON(&entry.Content), entry.Key, entry.Attempts)
}
