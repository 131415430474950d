package forms

import (
	"context"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/store/internal/sqldb"
	"github.com/roadside-xroad/roadside/store/outbox"
)

// PurgeNext deletes the personal data of one form that finished before a time and has nothing left to send.
// It reports false if there is none. The form's ids stay, so that a late repeat is not answered anew.
func (s *Store) PurgeNext(ctx context.Context, finishedBefore time.Time) (purged bool, err error) {
	const (
		oldestDue = `
			SELECT key FROM forms
			WHERE purged = FALSE AND finished_at < ?
				AND NOT EXISTS (SELECT 1 FROM outbox o WHERE o.queue = ? AND o.subject = forms.id AND o.state = ?)
			ORDER BY finished_at
			LIMIT 1`
		markPurged = `UPDATE forms SET purged = TRUE, submission = NULL, fingerprint = NULL, refusal = '' WHERE key = ?`
	)
	var keys []int64
	err = s.db.Select(ctx, &keys, oldestDue, sqldb.Millis(finishedBefore), dispatchQueue, outbox.Waiting)
	if len(keys) == 0 {
		return false, err
	}
	err = s.db.Write(ctx, func(q sqldb.Querier) error {
		if err := q.Exec(ctx, deleteFiles, keys[0]); err != nil {
			return err
		}
		return q.Exec(ctx, markPurged, keys[0])
	})
	if err != nil {
		return false, fmt.Errorf("purge a form: %w", err)
	}
	return true, nil
}

// Scrub removes the traces of deleted data from the database's files.
func (s *Store) Scrub(ctx context.Context) error { return s.db.Scrub(ctx, "forms", "form_files") }
