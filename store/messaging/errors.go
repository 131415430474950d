package messaging

import (
	"context"
	"time"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// AddError stores a transport error. It reports false for one that is already stored.
func (tx Tx) AddError(ctx context.Context, e amqpprofile.Error, fingerprint Fingerprint) (bool, error) {
	const insert = `
		INSERT INTO messaging_errors (fingerprint, direction, own, peer, fault, amqp_id, message_id, at)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING`
	now := sqldb.Millis(time.Now())
	added, err := tx.q.Count(ctx, insert,
		fingerprint[:], e.Direction, e.Own, e.Peer, sqldb.JSON(&e.Fault), e.AMQPID, e.MessageID, now)
	return added > 0, err
}

// HasError reports whether a transport error is already stored.
func (r Reader) HasError(ctx context.Context, fingerprint Fingerprint) (stored bool, err error) {
	err = r.q.Get(ctx, &stored, `SELECT EXISTS (SELECT 1 FROM messaging_errors WHERE fingerprint = ?)`, fingerprint[:])
	return stored, err
}

// Errors returns transport errors, newest first. An empty direction selects both.
func (r Reader) Errors(ctx context.Context, direction amqpprofile.Direction, page Page) ([]amqpprofile.Error, error) {
	const selection = `SELECT key, direction, own, peer, fault, amqp_id, message_id, at FROM messaging_errors`
	fields := func(e *amqpprofile.Error) []any {
		return []any{
			&e.Key, &e.Direction, &e.Own, &e.Peer, sqldb.JSON(&e.Fault),
			&e.AMQPID, &e.MessageID, sqldb.TimeInto(&e.At),
		}
	}
	where := ownedBy(page.Own).And(direction != "", `direction = ?`, direction)
	return sqldb.NewestFirst(ctx, r.q, fields, selection, where, page.Cursor, page.Limit)
}
