package bulk

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"time"

	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

const (
	uploadLifetime = 24 * time.Hour
	// uploadQuota is how many of the largest requests a caller may have uploaded at once.
	uploadQuota = 8
)

// Upload stores a piece of a file of rows. Its id is its hash, so a repeat stores nothing more.
func (s *Service) Upload(ctx context.Context, caller Caller, content []byte) (store.Upload, error) {
	if len(content) == 0 {
		return store.Upload{}, problem.New(problem.BodyInvalid, "the upload is empty")
	}
	hash := sha256.Sum256(content)
	now := time.Now()
	upload := store.Upload{
		Caller:    caller.identity().Key(),
		ID:        hex.EncodeToString(hash[:]),
		Size:      int64(len(content)),
		ExpiresAt: now.Add(uploadLifetime).UTC().Truncate(time.Second),
	}
	quota := uploadQuota * s.config.MaxDataBytes
	saved, err := s.store.SaveUpload(ctx, upload, content, quota, now)
	if err == nil && !saved {
		full := problem.New(problem.UploadQuotaUsed, "your uploads of the last 24 hours would pass %d bytes", quota)
		full.RetryAfter = time.Hour
		return store.Upload{}, full
	}
	return upload, err
}
