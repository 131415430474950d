package messaging

import (
	"context"
	"time"

	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Link is the state of a queue's reader, or of the outbox's sender.
type Link struct {
	Name       string
	Paused, Up bool
	// Cause is why the link is down.
	Cause string
	// Since is when the link went up or down, and SeenAt when a server last reported on it.
	Since, SeenAt time.Time
}

// Links returns every link that was ever reported on or paused.
func (r Reader) Links(ctx context.Context) ([]Link, error) {
	fields := func(l *Link) []any {
		return []any{&l.Name, &l.Paused, &l.Up, &l.Cause, sqldb.TimeInto(&l.Since), sqldb.TimeInto(&l.SeenAt)}
	}
	return sqldb.Collect(ctx, r.q, fields, `SELECT name, paused, up, cause, since, seen_at FROM messaging_links`)
}

// ReportLink stores a link's health, as seen at this moment.
func (tx Tx) ReportLink(ctx context.Context, l Link) error {
	const upsert = `
		INSERT INTO messaging_links (name, up, cause, since, seen_at) VALUES (?, ?, ?, ?, ?)
		ON CONFLICT (name) DO UPDATE
		SET up = excluded.up, cause = excluded.cause, since = excluded.since, seen_at = excluded.seen_at`
	return tx.q.Exec(ctx, upsert, l.Name, l.Up, l.Cause, sqldb.Millis(l.Since), sqldb.Millis(time.Now()))
}

// SetPaused pauses or resumes a link.
func (tx Tx) SetPaused(ctx context.Context, name string, paused bool) error {
	const upsert = `
		INSERT INTO messaging_links (name, paused) VALUES (?, ?)
		ON CONFLICT (name) DO UPDATE SET paused = excluded.paused`
	return tx.q.Exec(ctx, upsert, name, paused)
}

// IsPaused reports whether an operator has paused a link.
func (r Reader) IsPaused(ctx context.Context, name string) (paused bool, err error) {
	err = r.q.Get(ctx, &paused, `SELECT EXISTS (SELECT 1 FROM messaging_links WHERE name = ? AND paused)`, name)
	return paused, err
}
