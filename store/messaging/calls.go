package messaging

import (
	"context"
	"time"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// A call's row touches no message, so its writers do not queue for the lock on those.

func blob(content *[]byte) []any { return []any{content} }

// AddCall announces a call to all nodes, with the key that its result is to be encrypted for.
func (s *Store) AddCall(ctx context.Context, amqpID string, peer amqpprofile.HERID, publicKey []byte, lifetime time.Duration) error {
	return s.db.Write(ctx, func(q sqldb.Querier) error {
		now, err := q.Now(ctx)
		if err != nil {
			return err
		}
		return q.Exec(ctx, `INSERT INTO messaging_calls (amqp_id, peer, public_key, expires_at) VALUES (?, ?, ?, ?)`, amqpID, peer, publicKey, sqldb.Millis(now.Add(lifetime)))
	})
}

// CallKey reports false unless a call to that peer waits for its result.
func (s *Store) CallKey(ctx context.Context, amqpID string, peer amqpprofile.HERID) (publicKey []byte, waits bool, err error) {
	now, err := s.q.Now(ctx)
	if err != nil || !sqldb.Storable(amqpID) {
		return nil, false, err
	}
	return sqldb.Found(sqldb.One(ctx, s.q, blob,
		`SELECT public_key FROM messaging_calls WHERE amqp_id = ? AND peer = ? AND result IS NULL AND expires_at > ?`, amqpID, peer, sqldb.Millis(now)))
}

// PutCallResult keeps the first result of a call.
func (s *Store) PutCallResult(ctx context.Context, amqpID string, result []byte) error {
	return s.db.WriteOne(ctx, `UPDATE messaging_calls SET result = ? WHERE amqp_id = ? AND result IS NULL`, result, amqpID)
}

// CallResult reports false while there is none.
func (s *Store) CallResult(ctx context.Context, amqpID string) ([]byte, bool, error) {
	return sqldb.Found(sqldb.One(ctx, s.q, blob, `SELECT result FROM messaging_calls WHERE amqp_id = ? AND result IS NOT NULL`, amqpID))
}

// DeleteCall deletes one that has ended.
func (s *Store) DeleteCall(ctx context.Context, amqpID string) error {
	return s.db.WriteOne(ctx, `DELETE FROM messaging_calls WHERE amqp_id = ?`, amqpID)
}

// DeleteExpiredCalls deletes those whose nodes have not. It only reads if there are none.
func (s *Store) DeleteExpiredCalls(ctx context.Context) error {
	const expired = ` FROM messaging_calls WHERE expires_at <= ?`
	var exist bool
	now, err := s.q.Now(ctx)
	if err == nil {
		err = s.q.Get(ctx, &exist, `SELECT EXISTS (SELECT 1`+expired+`)`, sqldb.Millis(now))
	}
	if !exist {
		return err
	}
	return s.db.WriteOne(ctx, `DELETE`+expired, sqldb.Millis(now))
}
