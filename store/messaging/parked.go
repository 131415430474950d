package messaging

import (
	"context"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/store/outbox"
)

const parkedQueue = "messaging-parked"

// Parked is a received message that cannot be checked yet, exactly as it came. It is stored as JSON.
type Parked struct {
	// Queue is where it was read.
	Queue    string               `json:"queue"`
	Envelope amqpprofile.Envelope `json:"envelope"`
	// Body is the envelope's, which its JSON leaves out.
	Body []byte `json:"body"`
}

// Parked returns the messages that wait to be checked. Each sender has a lane.
func (s *Store) Parked() outbox.Queue[Parked] { return outbox.New[Parked](s.db, parkedQueue) }

// Park stores a message until it can be checked.
func (tx Tx) Park(ctx context.Context, sender, queue string, envelope amqpprofile.Envelope) error {
	parked := Parked{Queue: queue, Envelope: envelope, Body: envelope.Body}
	return tx.store.Parked().AddInLane(ctx, tx.q, sender, uuid.NewString(), parked)
}

// Unpark removes a message that has been dealt with.
func (tx Tx) Unpark(ctx context.Context, entry outbox.Entry[Parked]) error {
	_, err := tx.store.Parked().Remove(ctx, tx.q, entry)
	return err
}
