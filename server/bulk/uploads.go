package bulk

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"io"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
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
		return store.Upload{}, problem.New(problem.BadRequest, "the upload is empty")
	}
	hash, now, quota := sha256.Sum256(content), time.Now(), uploadQuota*s.config.MaxDataBytes
	upload := store.Upload{Caller: caller.key(), ID: hex.EncodeToString(hash[:]), Size: int64(len(content)), ExpiresAt: now.Add(uploadLifetime).UTC().Truncate(time.Second)}
	saved, err := s.store.SaveUpload(ctx, upload, content, quota, now)
	if err == nil && !saved {
		full := problem.New(problem.TooManyRequests, "your uploads of the last 24 hours would pass %d bytes", quota)
		full.RetryAfter = time.Hour
		return store.Upload{}, full
	}
	return upload, err
}

// openUploads makes the request's uploads readable as one file.
func (s *Service) openUploads(ctx context.Context, caller Caller, v *validation) error {
	if v.Uploads == nil {
		return nil
	}
	joined := &joinedUploads{load: func(i int) ([]byte, error) { return s.store.UploadContent(ctx, caller.key(), v.Uploads[i]) }}
	var size int64
	for i, id := range v.Uploads {
		pieceSize, found, err := s.store.UploadSize(ctx, caller.key(), id, time.Now())
		if err != nil {
			return err
		}
		if !found {
			v.reject(fais.Formal, "unknown_upload", 0, "uploads", "upload %d of the list is unknown, expired, or somebody else's", i+1)
		}
		size += pieceSize
		joined.ends = append(joined.ends, size)
	}
	if size > s.config.MaxDataBytes {
		v.reject(fais.Formal, "too_large", 0, "uploads", "the rows take %d bytes, and the limit is %d; split the request", size, s.config.MaxDataBytes)
	}
	if v.rejected() {
		return nil
	}
	var err error
	v.file, err = textfile.New(io.NewSectionReader(joined, 0, size), textfile.Options{
		Encoding: v.Encoding, CodePages: textfile.Czech, Remedy: "name it in the request's encoding, or save the file as UTF-8",
	})
	return v.rejectUnreadable(err)
}

// joinedUploads holds one piece in memory at a time.
type joinedUploads struct {
	ends    []int64
	load    func(i int) ([]byte, error)
	index   int
	current []byte
}

func (j *joinedUploads) ReadAt(p []byte, offset int64) (n int, err error) {
	for n < len(p) {
		index, _ := slices.BinarySearch(j.ends, offset+1)
		if index == len(j.ends) {
			return n, io.EOF
		}
		if j.current == nil || index != j.index {
			j.current, j.index = nil, index
			if j.current, err = j.load(index); err != nil {
				return n, err
			}
		}
		copied := copy(p[n:], j.current[int64(len(j.current))-(j.ends[index]-offset):])
		n, offset = n+copied, offset+int64(copied)
	}
	return n, nil
}
