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

// New returns the bulk requests in db. Programs get them from package store.
func New(db *sqldb.DB) *Store { return &Store{db: db} }

// requestColumns and requestFields match line by line.
const requestColumns = `
	key, id, state, channel, caller, proven, call_id, data_message_id,
	definition, reason_count, call_prefix,
	total, succeeded, failed, unknown,
	cancelled, purged,
	received_at, started_at, finished_at,
	result_id, parts, sender_references`

func requestFields(r *fais.Request) []any {
	return []any{
		&r.Key, &r.ID, &r.State, &r.Channel, &r.Caller, &r.Proven, &r.CallID, &r.DataMessageID,
		sqldb.JSON(&r.Definition), &r.ReasonCount, &r.CallPrefix,
		&r.Counts.Total, &r.Counts.Succeeded, &r.Counts.Failed, &r.Counts.Unknown,
		&r.Cancelled, &r.Purged,
		sqldb.TimeInto(&r.ReceivedAt), sqldb.TimeInto(&r.StartedAt), sqldb.TimeInto(&r.FinishedAt),
		&r.ResultID, &r.Parts, sqldb.JSON(&r.SenderReferences),
	}
}

func findRequests(ctx context.Context, q sqldb.Querier, condition string, args ...any) ([]fais.Request, error) {
	query := `SELECT ` + requestColumns + `, reasons FROM bulk_requests WHERE ` + condition
	fields := func(r *fais.Request) []any { return append(requestFields(r), sqldb.JSON(&r.Reasons)) }
	found, err := sqldb.Collect(ctx, q, fields, query, args...)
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

// column returns the id that is set, and the column that holds it.
func (r Reference) column() (name, value string) {
	switch {
	case r.AISRequestID != "":
		return "ais_request_id", r.AISRequestID
	case r.DataMessageID != "":
		return "data_message_id", r.DataMessageID
	default:
		return "id", strings.ToLower(r.ID)
	}
}

// Find returns the requests with an id, whoever sent them, oldest first.
func (s *Store) Find(ctx context.Context, ref Reference) ([]fais.Request, error) {
	column, value := ref.column()
	if !sqldb.Storable(value) {
		return nil, nil
	}
	return findRequests(ctx, s.db.Querier, column+` = ? ORDER BY key`, value)
}

// Submission is how a repeat of a request is recognised.
type Submission struct {
	// RepeatKey is the same for a request and all its repeats.
	RepeatKey string
	// Fingerprint is a hash of the content. It tells a true repeat from another request under the same key.
	Fingerprint [sha256.Size]byte
}

// storedKey returns the repeat key as the column repeat_key holds it.
func (s Submission) storedKey() []byte {
	hash := sha256.Sum256([]byte(s.RepeatKey))
	return hash[:]
}

// Earlier returns the request that a submission repeats, if any, and whether the content is the same.
func (s *Store) Earlier(ctx context.Context, sub Submission) (earlier fais.Request, found, same bool, err error) {
	earlier, found, err = findRequest(ctx, s.db.Querier, `repeat_key = ?`, sub.storedKey())
	if !found {
		return earlier, false, false, err
	}
	const compare = `SELECT fingerprint = ? FROM bulk_requests WHERE key = ?`
	err = s.db.Get(ctx, &same, compare, sub.Fingerprint[:], earlier.Key)
	return earlier, true, same, err
}

// Add stores a validated request, whose chunks are already written. It reports
// false, and stores nothing, if a racing repeat came first.
func (s *Store) Add(ctx context.Context, r fais.Request, sub Submission) (added bool, err error) {
	err = s.db.Write(ctx, func(q sqldb.Querier) error {
		added, err = insertRequest(ctx, q, r, sub)
		if err != nil {
			return err
		}
		if added && r.State == fais.Accepted {
			return nil
		}
		// The rows of a repeat or of a rejected request will never be worked on.
		return dropChunks(ctx, q, r.ID)
	})
	if err != nil {
		return false, fmt.Errorf("store request %s: %w", r.ID, err)
	}
	return added, nil
}

func insertRequest(ctx context.Context, q sqldb.Querier, r fais.Request, sub Submission) (added bool, err error) {
	const insert = `
		INSERT INTO bulk_requests (
			id, state, channel, caller, proven,
			call_id, data_message_id, sender_references,
			ais_request_id, context, target, definition,
			repeat_key, fingerprint,
			reasons, reason_count, call_prefix, total,
			received_at, finished_at, result_id, parts
		)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)
		ON CONFLICT DO NOTHING`
	count, err := q.Count(ctx, insert,
		r.ID, r.State, r.Channel, r.Caller, r.Proven,
		r.CallID, r.DataMessageID, sqldb.JSON(&r.SenderReferences),
		r.AISRequestID, r.Context, r.Target, sqldb.JSON(&r.Definition),
		sub.storedKey(), sub.Fingerprint[:],
		sqldb.JSON(&r.Reasons), r.ReasonCount, r.CallPrefix, r.Counts.Total,
		sqldb.Millis(r.ReceivedAt), sqldb.Millis(r.FinishedAt), r.ResultID, r.Parts,
	)
	return count > 0, err
}

// Cancel marks a request as cancelled, if it is still being worked on.
func (s *Store) Cancel(ctx context.Context, key int64) error {
	const update = `UPDATE bulk_requests SET cancelled = TRUE WHERE key = ? AND state IN (?, ?)`
	return s.db.WriteOne(ctx, update, key, fais.Accepted, fais.Processing)
}
