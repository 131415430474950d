package bulk

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// WriteChunk stores rows of a request that is about to be added, as JSON Lines.
func (s *Store) WriteChunk(ctx context.Context, requestID string, firstPosition int64, rows []fais.Row) error {
	var content bytes.Buffer
	encoder := json.NewEncoder(&content)
	for i := range rows {
		if err := encoder.Encode(&rows[i]); err != nil {
			return err
		}
	}
	const insert = `INSERT INTO bulk_chunks (request_id, first_position, written_at, content) VALUES (?, ?, ?, ?)`
	return s.db.Write(ctx, func(q sqldb.Querier) error {
		return q.Exec(ctx, insert, requestID, firstPosition, sqldb.Millis(time.Now()), content.Bytes())
	})
}

func dropChunks(ctx context.Context, q sqldb.Querier, requestID string) error {
	return q.Exec(ctx, `DELETE FROM bulk_chunks WHERE request_id = ?`, requestID)
}

// QueueChunk makes items of one chunk, and reports false if none is left. It
// serves the request that has the fewest items queued, so a small one never
// waits for a huge one to be taken apart. One transaction does it all, so it
// needs no lease.
func (s *Store) QueueChunk(ctx context.Context) (queued bool, err error) {
	// A first look without a lock keeps an idle node from taking the writer.
	if _, found, err := findUnqueued(ctx, s.db.Querier, ""); !found {
		return false, err
	}
	err = s.db.Write(ctx, func(q sqldb.Querier) error {
		request, found, err := findUnqueued(ctx, q, q.ForUpdate())
		if !found {
			return err
		}
		queued = true
		return queueNextChunk(ctx, q, request)
	})
	return queued, err
}

// unqueuedRequest is a request that has rows left in chunks.
type unqueuedRequest struct {
	key int64
	id  string
	// queued counts the rows that have become items.
	queued int64
}

func findUnqueued(ctx context.Context, q sqldb.Querier, lock string) (unqueuedRequest, bool, error) {
	const query = `
		SELECT key, queued, id
		FROM bulk_requests
		WHERE state IN (?, ?) AND queued < total
		ORDER BY queued, key
		LIMIT 1`
	fields := func(r *unqueuedRequest) []any { return []any{&r.key, &r.queued, &r.id} }
	return sqldb.Found(sqldb.One(ctx, q, fields, query+lock, fais.Accepted, fais.Processing))
}

func queueNextChunk(ctx context.Context, q sqldb.Querier, request unqueuedRequest) error {
	const take = `DELETE FROM bulk_chunks WHERE request_id = ? AND first_position = ? RETURNING content`
	firstPosition := request.queued + 1
	var content []byte
	if err := q.Get(ctx, &content, take, request.id, firstPosition); err != nil {
		return fmt.Errorf("take the next rows of request %s: %w", request.id, err)
	}
	lines := bytes.Split(bytes.TrimSpace(content), []byte("\n"))
	appendItem := func(args []any, i int) []any {
		return append(args, request.key, firstPosition+int64(i), withoutOthers(lines[i]))
	}
	if err := q.Insert(ctx, `bulk_items (request_key, position, content)`, len(lines), appendItem); err != nil {
		return err
	}
	if err := keepRows(ctx, q, request.key, firstPosition, lines); err != nil {
		return err
	}
	const update = `
		UPDATE bulk_requests
		SET state = ?, queued = queued + ?, started_at = COALESCE(started_at, ?)
		WHERE key = ?`
	return q.Exec(ctx, update, fais.Processing, len(lines), sqldb.Millis(time.Now()), request.key)
}
