package messaging

import (
	"context"
	"slices"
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
	// Node is the server whose report this is.
	Node string
}

// Links returns every link that was ever reported on or paused, with its latest report.
func (r Reader) Links(ctx context.Context) ([]Link, error) {
	reports, err := r.LinkReports(ctx)
	return slices.CompactFunc(reports, func(a, b Link) bool { return a.Name == b.Name }), err
}

// LinkReports returns each node's report on each link, by the link's name and the latest first.
// A link that is paused and has no report is there too.
func (r Reader) LinkReports(ctx context.Context) ([]Link, error) {
	const query = `
		SELECT name, paused, COALESCE(node, ''), COALESCE(up, FALSE), COALESCE(cause, ''), since, seen_at
		FROM messaging_links LEFT JOIN messaging_link_reports USING (name)
		ORDER BY name, seen_at DESC`
	fields := func(l *Link) []any {
		return []any{&l.Name, &l.Paused, &l.Node, &l.Up, &l.Cause, sqldb.TimeInto(&l.Since), sqldb.TimeInto(&l.SeenAt)}
	}
	return sqldb.Collect(ctx, r.q, fields, query)
}

// reportKept is how long the report of a node that has gone stays beside those of others.
const reportKept = time.Hour

// ReportLink stores a link's health, as one node sees it at this moment.
func (tx Tx) ReportLink(ctx context.Context, l Link) error {
	now := time.Now()
	const know = `INSERT INTO messaging_links (name) VALUES (?) ON CONFLICT DO NOTHING`
	if err := tx.q.Exec(ctx, know, l.Name); err != nil {
		return err
	}
	const upsert = `
		INSERT INTO messaging_link_reports (name, node, up, cause, since, seen_at) VALUES (?, ?, ?, ?, ?, ?)
		ON CONFLICT (name, node) DO UPDATE
		SET up = excluded.up, cause = excluded.cause, since = excluded.since, seen_at = excluded.seen_at`
	err := tx.q.Exec(ctx, upsert, l.Name, l.Node, l.Up, l.Cause, sqldb.Millis(l.Since), sqldb.Millis(now))
	if err != nil {
		return err
	}
	const forget = `DELETE FROM messaging_link_reports WHERE name = ? AND seen_at < ?`
	return tx.q.Exec(ctx, forget, l.Name, sqldb.Millis(now.Add(-reportKept)))
}

// WithdrawReports deletes those of a node that stops.
func (tx Tx) WithdrawReports(ctx context.Context, node string) error {
	return tx.q.Exec(ctx, `DELETE FROM messaging_link_reports WHERE node = ?`, node)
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
