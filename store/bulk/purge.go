package bulk

import (
	"context"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
	"github.com/roadside-xroad/roadside/store/outbox"
)

// abandonedAfter is far longer than a submission can take.
const abandonedAfter = time.Hour

// PurgeNext deletes the personal data of one request that finished before a time and has no reply
// left to send. It reports false if there is none. The request's ids and counts stay, so that a late
// repeat of it is still known and not carried out again.
func (s *Store) PurgeNext(ctx context.Context, finishedBefore time.Time) (purged bool, err error) {
	const oldestDue = `
		NOT purged
		AND finished_at < ?
		AND NOT EXISTS (SELECT 1 FROM outbox o WHERE o.queue = ? AND o.subject = bulk_requests.id AND o.state = ?)
		ORDER BY finished_at
		LIMIT 1`
	before := sqldb.Millis(finishedBefore)
	request, found, err := findRequest(ctx, s.db.Querier, oldestDue, before, replyQueue, outbox.Waiting)
	if !found {
		return false, err
	}
	if err := s.purge(ctx, request); err != nil {
		return false, fmt.Errorf("purge request %s: %w", request.ID, err)
	}
	return true, nil
}

// purge works in many short transactions. It marks the request last, so a purge that was cut short is done again.
func (s *Store) purge(ctx context.Context, request fais.Request) error {
	if err := s.db.WriteOne(ctx, `DELETE FROM bulk_chunks WHERE request_id = ?`, request.ID); err != nil {
		return err
	}
	if err := s.db.WriteOne(ctx, `DELETE FROM bulk_parts WHERE request_key = ?`, request.Key); err != nil {
		return err
	}
	for _, table := range []string{"bulk_results", "bulk_rows"} {
		statement := `DELETE FROM ` + table + ` WHERE request_key = ? AND position > ? AND position <= ?`
		if err := s.writeByRange(ctx, request, statement); err != nil {
			return err
		}
	}
	kept := fais.Definition{
		Requester:    egov.Requester{OVM: request.OVM, AIS: request.AIS},
		AISRequestID: request.AISRequestID,
		Target:       request.Target,
		Context:      request.Context,
		Repeats:      request.Repeats,
	}
	const markPurged = `
		UPDATE bulk_requests
		SET purged = TRUE, definition = ?, reasons = 'null', sender_references = '{}'
		WHERE key = ?`
	return s.db.WriteOne(ctx, markPurged, sqldb.JSON(&kept), request.Key)
}

// Sweep deletes expired uploads, and what crashes have left behind.
func (s *Store) Sweep(ctx context.Context, now time.Time) error {
	const (
		expiredUploads   = `DELETE FROM bulk_uploads WHERE expires_at < ?`
		silentProcessors = `DELETE FROM bulk_processors WHERE valid_until < ?`
		orphanedChunks   = `
			DELETE FROM bulk_chunks
			WHERE written_at < ? AND NOT EXISTS (SELECT 1 FROM bulk_requests WHERE id = request_id)`
	)
	// Uploads get the same margin as the rest, since a submission may still be reading one that has expired.
	before := sqldb.Millis(now.Add(-abandonedAfter))
	return s.db.Write(ctx, func(q sqldb.Querier) error {
		for _, statement := range []string{expiredUploads, silentProcessors, orphanedChunks} {
			if err := q.Exec(ctx, statement, before); err != nil {
				return fmt.Errorf("sweep: %w", err)
			}
		}
		return nil
	})
}

// Scrub removes the traces of deleted data from the database's files.
func (s *Store) Scrub(ctx context.Context) error {
	return s.db.Scrub(ctx,
		"bulk_requests", "bulk_inbox", "bulk_uploads", "bulk_chunks", "bulk_items", "bulk_rows", "bulk_results",
	)
}
