package bulk

import (
	"context"
	"time"

	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Upload is a piece of a file of rows.
type Upload struct {
	Caller, ID string
	Size       int64
	ExpiresAt  time.Time
}

// SaveUpload stores a piece, or keeps a known one for longer. It reports false
// if the caller would then hold more than quota bytes.
func (s *Store) SaveUpload(
	ctx context.Context, u Upload, content []byte, quota int64, now time.Time,
) (saved bool, err error) {
	const (
		sizeOfOthers = `
			SELECT COALESCE(SUM(size), 0)
			FROM bulk_uploads
			WHERE caller = ? AND id <> ? AND expires_at > ?`
		upsert = `
			INSERT INTO bulk_uploads (caller, id, size, expires_at, content)
			VALUES (?, ?, ?, ?, ?)
			ON CONFLICT (caller, id) DO UPDATE SET expires_at = excluded.expires_at`
	)
	err = s.db.Write(ctx, func(q sqldb.Querier) error {
		if err := lockUploads(ctx, q, u.Caller); err != nil {
			return err
		}
		var held int64
		err := q.Get(ctx, &held, sizeOfOthers, u.Caller, u.ID, sqldb.Millis(now))
		saved = held+u.Size <= quota
		if err != nil || !saved {
			return err
		}
		return q.Exec(ctx, upsert, u.Caller, u.ID, u.Size, sqldb.Millis(u.ExpiresAt), content)
	})
	return saved, err
}

// uploadsLock is an arbitrary class among PostgreSQL's advisory locks, in which each caller has a key.
const uploadsLock = 0x75706c64

// lockUploads makes a caller's uploads take turns until the transaction ends, so
// that each counts those before it. SQLite has only one writer at a time anyway.
func lockUploads(ctx context.Context, q sqldb.Querier, caller string) error {
	statement := q.Choose("", `SELECT pg_advisory_xact_lock(?, hashtext(?))`)
	if statement == "" {
		return nil
	}
	return q.Exec(ctx, statement, uploadsLock, caller)
}

// PurgeUploads deletes the pieces that expire before a time, though that may lie ahead.
func (s *Store) PurgeUploads(ctx context.Context, expiringBefore time.Time) error {
	return s.db.WriteOne(ctx, `DELETE FROM bulk_uploads WHERE expires_at < ?`, sqldb.Millis(expiringBefore))
}

// UploadSize returns a piece's size, and false if the caller has no such piece.
func (s *Store) UploadSize(ctx context.Context, caller, id string, now time.Time) (int64, bool, error) {
	const query = `SELECT size FROM bulk_uploads WHERE caller = ? AND id = ? AND expires_at > ?`
	return sqldb.Found(sqldb.One(ctx, s.db.Querier, plainColumn[int64], query, caller, id, sqldb.Millis(now)))
}

// UploadContent returns a piece.
func (s *Store) UploadContent(ctx context.Context, caller, id string) (content []byte, err error) {
	err = s.db.Get(ctx, &content, `SELECT content FROM bulk_uploads WHERE caller = ? AND id = ?`, caller, id)
	return content, err
}
