package messaging

import (
	"context"
	"time"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// A synchronous call has a row while it waits, through which another node can hand it its result. The row touches no
// message, so its writers do not take the lock of [Store.Write].

// blobField scans a row that has one column of bytes.
func blobField(content *[]byte) []any { return []any{content} }

// AddCall announces a call to all nodes, with the key that its result is to be encrypted for.
func (s *Store) AddCall(
	ctx context.Context, amqpID string, peer amqpprofile.HERID, publicKey []byte, lifetime time.Duration,
) error {
	const insert = `INSERT INTO messaging_calls (amqp_id, peer, public_key, expires_at) VALUES (?, ?, ?, ?)`
	return s.db.Write(ctx, func(q sqldb.Querier) error {
		now, err := q.Now(ctx)
		if err != nil {
			return err
		}
		return q.Exec(ctx, insert, amqpID, peer, publicKey, sqldb.Millis(now.Add(lifetime)))
	})
}

// CallKey returns the key that a call's result is to be encrypted for.
// It reports false unless a call to that peer still waits for one.
func (s *Store) CallKey(
	ctx context.Context, amqpID string, peer amqpprofile.HERID,
) (publicKey []byte, waits bool, err error) {
	const query = `
		SELECT public_key FROM messaging_calls
		WHERE amqp_id = ? AND peer = ? AND result IS NULL AND expires_at > ?`
	now, err := s.q.Now(ctx)
	if err != nil {
		return nil, false, err
	}
	if !sqldb.Storable(amqpID) {
		return nil, false, nil
	}
	return sqldb.Found(sqldb.One(ctx, s.q, blobField, query, amqpID, peer, sqldb.Millis(now)))
}

// PutCallResult stores a call's result, unless it has one.
func (s *Store) PutCallResult(ctx context.Context, amqpID string, result []byte) error {
	const update = `UPDATE messaging_calls SET result = ? WHERE amqp_id = ? AND result IS NULL`
	return s.db.WriteOne(ctx, update, result, amqpID)
}

// CallResult returns a call's result, and reports false while there is none.
func (s *Store) CallResult(ctx context.Context, amqpID string) ([]byte, bool, error) {
	const query = `SELECT result FROM messaging_calls WHERE amqp_id = ? AND result IS NOT NULL`
	return sqldb.Found(sqldb.One(ctx, s.q, blobField, query, amqpID))
}

// DeleteCall deletes a call that has ended.
func (s *Store) DeleteCall(ctx context.Context, amqpID string) error {
	return s.db.WriteOne(ctx, `DELETE FROM messaging_calls WHERE amqp_id = ?`, amqpID)
}

// DeleteExpiredCalls deletes the calls that their own nodes have left behind.
// It looks first, so that an idle node does not write.
func (s *Store) DeleteExpiredCalls(ctx context.Context) error {
	const fromExpired = ` FROM messaging_calls WHERE expires_at <= ?`
	now, err := s.q.Now(ctx)
	if err != nil {
		return err
	}
	var exist bool
	if err := s.q.Get(ctx, &exist, `SELECT EXISTS (SELECT 1`+fromExpired+`)`, sqldb.Millis(now)); err != nil {
		return err
	}
	if !exist {
		return nil
	}
	return s.db.WriteOne(ctx, `DELETE`+fromExpired, sqldb.Millis(now))
}
