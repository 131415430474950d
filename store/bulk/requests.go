// Package bulk stores bulk requests, their items and their results.
package bulk

import (
	"context"
	"crypto/sha256"
	"fmt"
	"strings"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Store is the bulk requests' part of the database.
type Store struct{ db *sqldb.DB }

// New is for package store.
func New(db *sqldb.DB) *Store { return &Store{db: db} }

const requestColumns = `key, id, state, channel, caller, proven, call_id, data_message_id, definition, reason_count, call_prefix,
	total, succeeded, failed, unknown, cancelled, purged, received_at, started_at, finished_at, result_id, parts, sender_references`

func requestFields(r *fais.Request) []any {
	return []any{
		&r.Key, &r.ID, &r.State, &r.Channel, &r.Caller, &r.Proven, &r.CallID, &r.DataMessageID, sqldb.JSON(&r.Definition), &r.ReasonCount, &r.CallPrefix,
		&r.Counts.Total, &r.Counts.Succeeded, &r.Counts.Failed, &r.Counts.Unknown, &r.Cancelled, &r.Purged,
		sqldb.TimeInto(&r.ReceivedAt), sqldb.TimeInto(&r.StartedAt), sqldb.TimeInto(&r.FinishedAt), &r.ResultID, &r.Parts, sqldb.JSON(&r.SenderReferences),
	}
}

func findRequests(ctx context.Context, q sqldb.Querier, condition string, args ...any) ([]fais.Request, error) {
	fields := func(r *fais.Request) []any { return append(requestFields(r), sqldb.JSON(&r.Reasons)) }
	found, err := sqldb.Collect(ctx, q, fields, `SELECT `+requestColumns+`, reasons FROM bulk_requests WHERE `+condition, args...)
	if err != nil {
		return nil, fmt.Errorf("read requests: %w", err)
	}
	return found, nil
}

func findRequest(ctx context.Context, q sqldb.Querier, condition string, args ...any) (fais.Request, bool, error) {
	found, err := findRequests(ctx, q, condition, args...)
	if len(found) == 0 {
		return fais.Request{}, false, err
	}
	return found[0], true, nil
}

// Reference names a request by one of its three ids.
type Reference struct{ ID, AISRequestID, DataMessageID string }

// Find returns the requests with an id, whoever sent them, oldest first.
func (s *Store) Find(ctx context.Context, ref Reference) ([]fais.Request, error) {
	column, value := "id", strings.ToLower(ref.ID)
	if ref.AISRequestID != "" {
		column, value = "ais_request_id", ref.AISRequestID
	} else if ref.DataMessageID != "" {
		column, value = "data_message_id", ref.DataMessageID
	}
	if !sqldb.Storable(value) {
		return nil, nil
	}
	return findRequests(ctx, s.db.Querier, column+` = ? ORDER BY key`, value)
}

// Submission is how a repeat of a request is known.
type Submission struct {
	RepeatKey   string
	Fingerprint [sha256.Size]byte
}

// Earlier returns the request that a submission repeats, if any, and whether the content is the same.
func (s *Store) Earlier(ctx context.Context, sub Submission) (earlier fais.Request, found, same bool, err error) {
	key := sha256.Sum256([]byte(sub.RepeatKey))
	if earlier, found, err = findRequest(ctx, s.db.Querier, `repeat_key = ?`, key[:]); found {
		err = s.db.Get(ctx, &same, `SELECT fingerprint = ? FROM bulk_requests WHERE key = ?`, sub.Fingerprint[:], earlier.Key)
	}
	return earlier, found, same, err
}

// Add stores a validated request, whose chunks are already written. It reports
// false, and stores nothing, if a racing repeat came first.
func (s *Store) Add(ctx context.Context, r fais.Request, sub Submission) (added bool, err error) {
	err = s.db.Write(ctx, func(q sqldb.Querier) error {
		if added, err = insertRequest(ctx, q, r, sub); err != nil || (added && r.State == fais.Accepted) {
			return err
		}
		return dropChunks(ctx, q, r.ID)
	})
	if err != nil {
		return false, fmt.Errorf("store request %s: %w", r.ID, err)
	}
	return added, nil
}

func insertRequest(ctx context.Context, q sqldb.Querier, r fais.Request, sub Submission) (added bool, err error) {
	key := sha256.Sum256([]byte(sub.RepeatKey))
	count, err := q.Count(ctx, `
		INSERT INTO bulk_requests (id, state, channel, caller, proven, call_id, data_message_id, sender_references, ais_request_id, context, target,
			definition, repeat_key, fingerprint, reasons, reason_count, call_prefix, total, received_at, finished_at, result_id, parts)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING`,
		r.ID, r.State, r.Channel, r.Caller, r.Proven, r.CallID, r.DataMessageID, sqldb.JSON(&r.SenderReferences), r.AISRequestID, r.Context, r.Target,
		sqldb.JSON(&r.Definition), key[:], sub.Fingerprint[:], sqldb.JSON(&r.Reasons), r.ReasonCount, r.CallPrefix, r.Counts.Total,
		sqldb.Millis(r.ReceivedAt), sqldb.Millis(r.FinishedAt), r.ResultID, r.Parts)
	return count > 0, err
}

// Cancel marks a request that is still being worked on.
func (s *Store) Cancel(ctx context.Context, key int64) error {
	return s.db.Write(ctx, func(q sqldb.Querier) error {
		return q.Exec(ctx, `UPDATE bulk_requests SET cancelled = TRUE WHERE key = ? AND state IN (?, ?)`, key, fais.Accepted, fais.Processing)
	})
}
