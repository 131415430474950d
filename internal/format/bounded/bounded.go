// Package bounded reads a whole input into memory, but only up to a limit.
// Any path may turn out to be a disk image, a device or a pipe without end.
package bounded

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// MiB is the unit of the limits.
const MiB = 1 << 20

// TooLargeError reports an input that goes on past its limit.
type TooLargeError struct {
	// MaxBytes is a whole number of [MiB].
	MaxBytes int64
}

func (e *TooLargeError) Error() string {
	return fmt.Sprintf("it is over the limit of %d MiB; is it the right file?", e.MaxBytes/MiB)
}

// Read returns all of a stream, or a [*TooLargeError] as soon as it has seen more than maxBytes.
func Read(stream io.Reader, maxBytes int64) ([]byte, error) {
	// The pieces are joined only once the end is in sight, so a refusal costs the limit and no more.
	var pieces [][]byte
	var size int64
	for {
		var piece bytes.Buffer
		if size > 0 {
			// Most inputs are small, so only later pieces get their room at once.
			piece.Grow(MiB + bytes.MinRead)
		}
		read, err := piece.ReadFrom(io.LimitReader(stream, min(MiB, maxBytes+1-size)))
		size += read
		pieces = append(pieces, piece.Bytes())
		switch {
		case err != nil:
			return nil, err
		case size > maxBytes:
			return nil, &TooLargeError{MaxBytes: maxBytes}
		case read < MiB:
			return join(pieces), nil
		}
	}
}

func join(pieces [][]byte) []byte {
	if len(pieces) == 1 {
		return pieces[0]
	}
	return bytes.Join(pieces, nil)
}

// ReadFile is [Read] for a file. Its errors name the path.
func ReadFile(path string, maxBytes int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	content, err := Read(file, maxBytes)
	if tooLarge, ok := errors.AsType[*TooLargeError](err); ok {
		return nil, &fs.PathError{Op: "read", Path: path, Err: tooLarge}
	}
	return content, err
}
