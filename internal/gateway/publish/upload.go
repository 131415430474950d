package publish

import (
	"errors"
	"hash"
	"io"
	"sync"
)

var errUploadTaken = errors.New("the call is over")

// upload is a caller's body that is streamed to the back end. The transport reads it on a goroutine of its own,
// which may go on after the back end has answered.
type upload struct {
	mu     sync.Mutex
	source io.Reader
	// hash, if set, gets all that is read.
	hash hash.Hash
	// taken is set once the transport may read no more.
	taken bool
	// err is the error that ended the source, which is io.EOF if it was read whole.
	err error
}

func (u *upload) Read(p []byte) (int, error) {
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.taken {
		return 0, errUploadTaken
	}
	return u.read(p)
}

// read needs the lock to be held.
func (u *upload) read(p []byte) (n int, err error) {
	if u.err != nil {
		return 0, u.err
	}
	n, u.err = u.source.Read(p)
	if u.hash != nil {
		u.hash.Write(p[:n])
	}
	return n, u.err
}

// drain takes the body from the transport, and reads what is left of it. A security server sends all of a body
// before it reads the answer, so an early answer would otherwise reach it as a broken pipe.
func (u *upload) drain() {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.taken = true
	var discarded [4 << 10]byte
	for u.err == nil {
		_, _ = u.read(discarded[:]) // The error is kept.
	}
}

// failure returns the error that the body has broken off with, if it has so far.
func (u *upload) failure() error {
	u.mu.Lock()
	defer u.mu.Unlock()
	if errors.Is(u.err, io.EOF) {
		return nil
	}
	return u.err
}
