package audit

import (
	"context"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// entriesPerExpiry bounds one transaction, so that it does not hold the traffic up.
const entriesPerExpiry = 500

// Expire deletes the entries from before a time. It first writes one that says so, unless there is nothing to
// delete but such entries.
func (s *Store) Expire(ctx context.Context, before time.Time) error {
	const anyExpired = `SELECT EXISTS (SELECT 1 FROM audit_entries WHERE at < ? AND action <> ?)`
	var isDue bool
	if err := s.db.Get(ctx, &isDue, anyExpired, sqldb.Millis(before), audit.ExpireEntries); err != nil || !isDue {
		return err
	}
	_, err := s.Add(ctx, audit.Entry{
		At:     time.Now(),
		Actor:  "roadside",
		Via:    audit.Server,
		Action: audit.ExpireEntries,
		Detail: "before " + before.UTC().Format(time.RFC3339),
	})
	for more := true; more && err == nil; {
		err = s.db.Write(ctx, func(q sqldb.Querier) (err error) {
			more, err = expireSome(ctx, q, before)
			return err
		})
	}
	if err != nil {
		return fmt.Errorf("delete old audit entries: %w", err)
	}
	return nil
}

func expireSome(ctx context.Context, q sqldb.Querier, before time.Time) (more bool, err error) {
	var keys []int64
	const oldest = `SELECT key FROM audit_entries WHERE at < ? ORDER BY at LIMIT ?`
	if err := q.Select(ctx, &keys, oldest, sqldb.Millis(before), entriesPerExpiry); err != nil {
		return false, err
	}
	if err := q.Exec(ctx, `INSERT INTO audit_expiry (made_before) VALUES (?)`, sqldb.Millis(before)); err != nil {
		return false, err
	}
	for _, key := range keys {
		if err := q.Exec(ctx, `DELETE FROM audit_failures WHERE entry_key = ?`, key); err != nil {
			return false, err
		}
		if err := q.Exec(ctx, `DELETE FROM audit_entries WHERE key = ?`, key); err != nil {
			return false, err
		}
	}
	return len(keys) == entriesPerExpiry, q.Exec(ctx, `DELETE FROM audit_expiry`)
}
