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

// WriteChunk stores rows of a request that is about to be added.
func (s *Store) WriteChunk(ctx context.Context, requestID string, firstPosition int64, rows []fais.Row) error {
	var content bytes.Buffer
	encoder := json.NewEncoder(&content)
	for i := range rows {
		if err := encoder.Encode(&rows[i]); err != nil {
			return err
		}
	}
	return s.db.Write(ctx, func(q sqldb.Querier) error {
		return q.Exec(ctx, `INSERT INTO bulk_chunks (request_id, first_position, written_at, content) VALUES (?, ?, ?, ?)`,
			requestID, firstPosition, sqldb.Millis(time.Now()), content.Bytes())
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
	type next struct {
		key, queued int64
		id          string
	}
	const unqueued = `SELECT key, queued, id FROM bulk_requests WHERE state IN (?, ?) AND queued < total ORDER BY queued, key LIMIT 1`
	find := func(q sqldb.Querier, lock string) (next, bool, error) {
		return sqldb.Found(sqldb.One(ctx, q, func(n *next) []any { return []any{&n.key, &n.queued, &n.id} }, unqueued+lock, fais.Accepted, fais.Processing))
	}
	if _, found, err := find(s.db.Querier, ""); !found {
		return false, err
	}
	err = s.db.Write(ctx, func(q sqldb.Querier) error {
		request, found, err := find(q, q.ForUpdate())
		if queued = found; !found {
			return err
		}
		var content []byte
		err = q.Get(ctx, &content, `DELETE FROM bulk_chunks WHERE request_id = ? AND first_position = ? RETURNING content`, request.id, request.queued+1)
		if err != nil {
			return fmt.Errorf("take the next rows of request %s: %w", request.id, err)
		}
		lines := bytes.Split(bytes.TrimSpace(content), []byte("\n"))
		err = q.Insert(ctx, `bulk_items (request_key, position, content)`, len(lines), func(args []any, i int) []any {
			return append(args, request.key, request.queued+1+int64(i), string(lines[i]))
		})
		if err != nil {
			return err
		}
		return q.Exec(ctx, `UPDATE bulk_requests SET state = ?, queued = queued + ?, started_at = COALESCE(started_at, ?) WHERE key = ?`,
			fais.Processing, len(lines), sqldb.Millis(time.Now()), request.key)
	})
	return queued, err
}
