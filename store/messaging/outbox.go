package messaging

import (
	"context"

	"github.com/roadside-xroad/roadside/store/internal/sqldb"
	"github.com/roadside-xroad/roadside/store/outbox"
)

const outboxQueue = "messaging"

// Parcel is the content of an outbox entry. It names what is to be sent: either a part of the message whose id is
// the entry's subject, or a dead letter.
type Parcel struct {
	Part Part `json:"part,omitempty"`
	// AMQPID stays the same over all attempts, so that the peer recognises a repeat.
	AMQPID string `json:"amqpId,omitempty"`
	// DeadLetter is the key of the dead letter to replay, or 0.
	DeadLetter int64 `json:"deadLetter,omitempty"`
	// Withheld counts the attempts that are known to have ended before the broker. Any other may have got through.
	Withheld int `json:"withheld,omitempty"`
}

// Outbox returns the queue of what is to be sent.
func (s *Store) Outbox() outbox.Queue[Parcel] { return outbox.New[Parcel](s.db, outboxQueue) }

// Enqueue adds an entry to the outbox, in the lane of its message's peer. Dead letters share a lane without a name.
func (tx Tx) Enqueue(ctx context.Context, subject string, parcel Parcel) error {
	const peerOf = `SELECT COALESCE((SELECT CAST(peer AS TEXT) FROM messaging_messages WHERE id = ?), '')`
	var lane string
	if err := tx.q.Get(ctx, &lane, peerOf, subject); err != nil {
		return err
	}
	return tx.store.Outbox().AddInLane(ctx, tx.q, lane, subject, parcel)
}

// Dequeue removes an entry that has been sent. It reports false if another node has already done so.
func (tx Tx) Dequeue(ctx context.Context, entry outbox.Entry[Parcel]) (bool, error) {
	return tx.store.Outbox().Remove(ctx, tx.q, entry)
}

// Abandon removes an entry unsent. It reports false if the entry has been claimed again, since that attempt may
// succeed. Each claim raises the count of attempts, so the count identifies the claim.
func (tx Tx) Abandon(ctx context.Context, entry outbox.Entry[Parcel]) (bool, error) {
	deleted, err := tx.q.Count(ctx, `DELETE FROM outbox WHERE key = ? AND attempts = ?`, entry.Key, entry.Attempts)
	return deleted > 0, err
}

// NoteWithheld counts this attempt as one that has not reached the broker, unless the entry has been claimed again.
func (tx Tx) NoteWithheld(ctx context.Context, entry outbox.Entry[Parcel]) error {
	const update = `UPDATE outbox SET content = ? WHERE key = ? AND attempts = ?`
	entry.Content.Withheld++
	return tx.q.Exec(ctx, update, sqldb.JSON(&entry.Content), entry.Key, entry.Attempts)
}
