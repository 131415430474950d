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
