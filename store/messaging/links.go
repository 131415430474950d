package messaging

import (
	"context"
	"time"

	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Link is how a queue's reader, or the outbox's sender, stands.
type Link struct {
	Name       string
	Paused, Up bool
	// Cause is why it is down.
	Cause string
	// Since is when it went up or down, and SeenAt when a server last said so.
	Since, SeenAt time.Time
}

// Links returns all that were ever reported or paused.
func (r Reader) Links(ctx context.Context) ([]Link, error) {
	return sqldb.Collect(ctx, r.q, func(l *Link) []any {
		return []any{&l.Name, &l.Paused, &l.Up, &l.Cause, sqldb.TimeInto(&l.Since), sqldb.TimeInto(&l.SeenAt)}
	}, `SELECT name, paused, up, cause, since, seen_at FROM messaging_links`)
}

// ReportLink stores a link's health, as of now.
func (tx Tx) ReportLink(ctx context.Context, l Link) error {
	return tx.q.Exec(ctx, `
		INSERT INTO messaging_links (name, up, cause, since, seen_at) VALUES (?, ?, ?, ?, ?)
		ON CONFLICT (name) DO UPDATE SET up = excluded.up, cause = excluded.cause, since = excluded.since, seen_at = excluded.seen_at`,
		l.Name, l.Up, l.Cause, sqldb.Millis(l.Since), sqldb.Millis(time.Now()))
}

// SetPaused pauses or resumes a link.
func (tx Tx) SetPaused(ctx context.Context, name string, paused bool) error {
	return tx.q.Exec(ctx, `INSERT INTO messaging_links (name, paused) VALUES (?, ?) ON CONFLICT (name) DO UPDATE SET paused = excluded.paused`, name, paused)
}
