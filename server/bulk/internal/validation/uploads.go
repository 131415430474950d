package validation

import (
	"context"
	"io"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
)

// openUploads makes the request's uploads readable as one file.
func (s *Validator) openUploads(ctx context.Context, caller Caller, v *validation) error {
	if v.Uploads == nil {
		return nil
	}
	joined := &joinedUploads{load: func(i int) ([]byte, error) { return s.store.UploadContent(ctx, caller.Key(), v.Uploads[i]) }}
	var size int64
	for i, id := range v.Uploads {
		pieceSize, found, err := s.store.UploadSize(ctx, caller.Key(), id, time.Now())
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
	v.File, err = textfile.New(io.NewSectionReader(joined, 0, size), textfile.Options{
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
