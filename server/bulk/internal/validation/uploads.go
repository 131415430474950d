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
func (c *onlineChecker) openUploads(ctx context.Context) error {
	if c.Uploads == nil {
		return nil
	}
	owner := c.caller.Key()
	joined := &joinedUploads{
		load: func(index int) ([]byte, error) { return c.config.Store.UploadContent(ctx, owner, c.Uploads[index]) },
	}
	var size int64
	for i, id := range c.Uploads {
		pieceSize, found, err := c.config.Store.UploadSize(ctx, owner, id, time.Now())
		if err != nil {
			return err
		}
		if !found {
			const format = "upload %d of the list is unknown, expired, or somebody else's"
			c.reject(fais.Formal, "unknown_upload", "uploads", format, i+1)
		}
		size += pieceSize
		joined.ends = append(joined.ends, size)
	}
	if size > c.config.MaxDataBytes {
		const format = "the rows take %d bytes, and the limit is %d; split the request"
		c.reject(fais.Formal, "too_large", "uploads", format, size, c.config.MaxDataBytes)
	}
	if c.rejected() {
		return nil
	}

	var err error
	c.File, err = textfile.New(io.NewSectionReader(joined, 0, size), textfile.Options{
		Encoding:  c.Encoding,
		CodePages: textfile.Czech,
		Remedy:    "name it in the request's encoding, or save the file as UTF-8",
	})
	return c.rejectUnreadable(err)
}

// joinedUploads reads uploaded pieces as one file. It holds one piece in memory at a time.
type joinedUploads struct {
	// ends holds the offset in the file at which each piece ends.
	ends []int64
	load func(index int) ([]byte, error)

	cached      []byte
	cachedIndex int
}

// ReadAt implements [io.ReaderAt], but is not safe for concurrent use.
func (j *joinedUploads) ReadAt(buffer []byte, offset int64) (int, error) {
	read := 0
	for read < len(buffer) {
		// The byte at the offset is in the first piece that ends after it.
		index, _ := slices.BinarySearch(j.ends, offset+1)
		if index == len(j.ends) {
			return read, io.EOF
		}
		piece, err := j.piece(index)
		if err != nil {
			return read, err
		}
		start := j.ends[index] - int64(len(piece))
		copied := copy(buffer[read:], piece[offset-start:])
		read += copied
		offset += int64(copied)
	}
	return read, nil
}

func (j *joinedUploads) piece(index int) ([]byte, error) {
	if j.cached != nil && j.cachedIndex == index {
		return j.cached, nil
	}
	// The old piece is dropped first, so that it can be collected while the new one loads.
	j.cached = nil
	j.cachedIndex = index
	var err error
	j.cached, err = j.load(index)
	return j.cached, err
}
