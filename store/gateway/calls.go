// Package gateway stores the answers that the gateway remembers, and what is failing around it.
package gateway

import (
	"context"
	"time"

	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Store is the gateway's part of the database.
type Store struct{ db *sqldb.DB }

// New returns the store in db. Programs get it from package store.
func New(db *sqldb.DB) *Store { return &Store{db: db} }

// CallID is what a call has in common with its repeats.
type CallID struct {
	// Service is the published service's base.
	Service string
	Client  string
	KeyHash []byte
}

// Call is the first call under an Idempotency-Key.
type Call struct {
	CallID
	Key int64
	// Operation is the method and the path's template.
	Operation string
	// RequestID is the security server's X-Road-Request-Id, which the back end was sent too.
	RequestID string
	BeganAt   time.Time
	// HeadHash and BodyHash tell a repeat from another request. Each is empty if it is not known.
	HeadHash []byte
	BodyHash []byte
	State    CallState
	Answer   Answer
}

// CallState is how much is known of a call.
type CallState string

// The states of a call.
const (
	// UnderWay means that a node waits for the back end's answer.
	UnderWay CallState = "under_way"
	// Unknown means that the back end may or may not have acted. It lasts until an operator settles it.
	Unknown CallState = "unknown"
	// Made means that the back end has dealt with the call.
	Made CallState = "made"
)

// Answer is the back end's answer.
type Answer struct {
	// Status is 0 if it is not known.
	Status int
	// Header is as on the wire, with its closing empty line. It is empty if the answer is not kept.
	Header []byte
	Body   []byte
}

// selectCalls takes the present time. The caller adds the columns that follow, and the rest of the query.
const selectCalls = `
	SELECT key, service, client, operation, request_id, began_at,
		CASE WHEN expires_at IS NOT NULL THEN 'made' WHEN leased_until > ? THEN 'under_way' ELSE 'unknown' END`

func callFields(c *Call) []any {
	return []any{&c.Key, &c.Service, &c.Client, &c.Operation, &c.RequestID, sqldb.TimeInto(&c.BeganAt), &c.State}
}

// Find returns the call with an id, unless there is none or it has expired.
func (s *Store) Find(ctx context.Context, id CallID) (Call, bool, error) {
	now, err := s.db.Now(ctx)
	if err != nil {
		return Call{}, false, err
	}
	fields := func(c *Call) []any {
		answer := &c.Answer
		return append(callFields(c), &c.HeadHash, &c.BodyHash, &answer.Status, &answer.Header, &answer.Body)
	}
	return sqldb.Found(sqldb.One(ctx, s.db.Querier, fields, selectCalls+`, head_hash, body_hash, status, header, body
		FROM gateway_calls
		WHERE service = ? AND client = ? AND key_hash = ? AND (expires_at IS NULL OR expires_at > ?)`,
		now.UnixMilli(), id.Service, id.Client, id.KeyHash, now.UnixMilli()))
}

// Begin records that a call is about to be made, and returns its key. It reports false if its id is taken.
func (s *Store) Begin(ctx context.Context, call Call, lease time.Duration) (key int64, won bool, err error) {
	err = s.db.Write(ctx, func(q sqldb.Querier) error {
		now, err := q.Now(ctx)
		if err != nil {
			return err
		}
		err = q.Exec(ctx, `
			DELETE FROM gateway_calls WHERE service = ? AND client = ? AND key_hash = ? AND expires_at <= ?`,
			call.Service, call.Client, call.KeyHash, now.UnixMilli())
		if err != nil {
			return err
		}
		key, won, err = sqldb.Found(sqldb.One(ctx, q, func(key *int64) []any { return []any{key} }, `
			INSERT INTO gateway_calls (service, client, key_hash, operation, request_id, began_at, leased_until, head_hash)
			VALUES (?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING RETURNING key`,
			call.Service, call.Client, call.KeyHash, call.Operation, call.RequestID,
			now.UnixMilli(), now.Add(lease).UnixMilli(), call.HeadHash))
		return err
	})
	return key, won, err
}

// Extend lets a call count as under way for a further time. With 0 its outcome is unknown at once.
func (s *Store) Extend(ctx context.Context, key int64, lease time.Duration) error {
	now, err := s.db.Now(ctx)
	if err != nil {
		return err
	}
	const statement = `UPDATE gateway_calls SET leased_until = ? WHERE key = ?`
	return s.db.WriteOne(ctx, statement, now.Add(lease).UnixMilli(), key)
}

// Finish stores a call's answer, to be kept for a time.
func (s *Store) Finish(ctx context.Context, key int64, bodyHash []byte, answer Answer, keep time.Duration) error {
	now, err := s.db.Now(ctx)
	if err != nil {
		return err
	}
	return s.db.WriteOne(ctx, `
		UPDATE gateway_calls SET expires_at = ?, body_hash = ?, status = ?, header = ?, body = ? WHERE key = ?`,
		now.Add(keep).UnixMilli(), bodyHash, answer.Status, answer.Header, answer.Body, key)
}

// Forget frees the id of a call that has not reached the back end. It leaves a call that has an answer.
func (s *Store) Forget(ctx context.Context, key int64) error {
	return s.db.WriteOne(ctx, `DELETE FROM gateway_calls WHERE key = ? AND expires_at IS NULL`, key)
}

// MarkMade records that a call without an answer did have its effect.
func (s *Store) MarkMade(ctx context.Context, key int64, keep time.Duration) error {
	now, err := s.db.Now(ctx)
	if err != nil {
		return err
	}
	const statement = `UPDATE gateway_calls SET expires_at = ? WHERE key = ? AND expires_at IS NULL`
	return s.db.WriteOne(ctx, statement, now.Add(keep).UnixMilli(), key)
}

// UnknownCalls returns the calls whose outcome is unknown, oldest first.
func (s *Store) UnknownCalls(ctx context.Context) ([]Call, error) {
	now, err := s.db.Now(ctx)
	if err != nil {
		return nil, err
	}
	return sqldb.Collect(ctx, s.db.Querier, callFields, selectCalls+`
		FROM gateway_calls WHERE expires_at IS NULL AND leased_until <= ? ORDER BY key`,
		now.UnixMilli(), now.UnixMilli())
}

// DeleteExpired deletes some of the answers whose time is over, and reports whether there were any.
func (s *Store) DeleteExpired(ctx context.Context) (deleted bool, err error) {
	now, err := s.db.Now(ctx)
	if err != nil {
		return false, err
	}
	// Batches are small, since an answer may be large and a call must not wait long for the writer.
	err = s.db.Write(ctx, func(q sqldb.Querier) error {
		count, err := q.Count(ctx, `
			DELETE FROM gateway_calls WHERE key IN (SELECT key FROM gateway_calls WHERE expires_at <= ? LIMIT 100)`,
			now.UnixMilli())
		deleted = count > 0
		return err
	})
	return deleted, err
}

// Purge removes all kept answers from the database and its files, and returns their number. The calls'
// ids stay until they expire, so that a repeat is still not made.
func (s *Store) Purge(ctx context.Context) (answers int64, err error) {
	err = s.db.Write(ctx, func(q sqldb.Querier) (err error) {
		answers, err = q.Count(ctx, `
			UPDATE gateway_calls SET head_hash = NULL, body_hash = NULL, header = NULL, body = NULL
			WHERE length(header) > 0`)
		return err
	})
	if err != nil {
		return 0, err
	}
	return answers, s.db.Scrub(ctx, "gateway_calls")
}
