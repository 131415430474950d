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

// resultsPerDelete keeps a purge from holding the processor up.
const resultsPerDelete = 2000

// abandonedAfter is far longer than a submission can take.
const abandonedAfter = time.Hour

// PurgeNext deletes the personal data of one request that finished before a
// time and has no reply left to send, and reports false if there is none. The request's ids and counts stay,
// so that a late repeat of it is still known and not carried out again.
func (s *Store) PurgeNext(ctx context.Context, finishedBefore time.Time) (purged bool, err error) {
	request, found, err := findRequest(ctx, s.db.Querier, `NOT purged AND finished_at < ?
		AND NOT EXISTS (SELECT 1 FROM outbox o WHERE o.queue = ? AND o.subject = bulk_requests.id AND o.state = ?)
		ORDER BY finished_at LIMIT 1`, sqldb.Millis(finishedBefore), replyQueue, outbox.Waiting)
	if !found {
		return false, err
	}
	exec := func(statement string, args ...any) {
		if err == nil {
			err = s.db.Write(ctx, func(q sqldb.Querier) error { return q.Exec(ctx, statement, args...) })
		}
	}
	// The mark comes last, so that a purge that was cut short is done again.
	exec(`DELETE FROM bulk_chunks WHERE request_id = ?`, request.ID)
	exec(`DELETE FROM bulk_parts WHERE request_key = ?`, request.Key)
	for upTo := int64(0); upTo < request.Counts.Total; upTo += resultsPerDelete {
		exec(`DELETE FROM bulk_results WHERE request_key = ? AND position > ? AND position <= ?`, request.Key, upTo, upTo+resultsPerDelete)
	}
	kept := fais.Definition{
		Requester: egov.Requester{OVM: request.OVM, AIS: request.AIS}, AISRequestID: request.AISRequestID, Target: request.Target, Context: request.Context,
		Repeats: request.Repeats,
	}
	exec(`UPDATE bulk_requests SET purged = TRUE, definition = ?, reasons = 'null', sender_references = '{}' WHERE key = ?`, sqldb.JSON(&kept), request.Key)
	if err != nil {
		return false, fmt.Errorf("purge request %s: %w", request.ID, err)
	}
	return true, nil
}

// Sweep deletes expired uploads, and what crashes have left behind.
func (s *Store) Sweep(ctx context.Context, now time.Time) error {
	return s.db.Write(ctx, func(q sqldb.Querier) error {
		for statement, before := range map[string]time.Time{
			`DELETE FROM bulk_uploads WHERE expires_at < ?`:                                                                   now.Add(-abandonedAfter), // One may still be being read.
			`DELETE FROM bulk_processors WHERE valid_until < ?`:                                                               now.Add(-abandonedAfter),
			`DELETE FROM bulk_chunks WHERE written_at < ? AND NOT EXISTS (SELECT 1 FROM bulk_requests WHERE id = request_id)`: now.Add(-abandonedAfter),
		} {
			if err := q.Exec(ctx, statement, sqldb.Millis(before)); err != nil {
				return fmt.Errorf("sweep: %w", err)
			}
		}
		return nil
	})
}

// Scrub removes the traces of deleted data from the database's files.
func (s *Store) Scrub(ctx context.Context) error {
	return s.db.Scrub(ctx, "bulk_requests", "bulk_inbox", "bulk_uploads", "bulk_chunks", "bulk_items", "bulk_results")
}
