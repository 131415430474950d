package publish

import (
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"hash"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/gateway"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/internal/validate"
	store "github.com/roadside-xroad/roadside/store/gateway"
	"github.com/roadside-xroad/roadside/xroad"
)

const (
	// HeaderReplayed marks an answer that was remembered.
	HeaderReplayed = "Idempotent-Replayed"
	maxKeyBytes    = 255
	// maxRememberedBytes is the largest answer that a security server passes on by default.
	maxRememberedBytes = xroad.DefaultMaxBodyBytes
	// firstCallPoll is how often a repeat looks whether the first call has ended, on whichever node.
	firstCallPoll = 50 * time.Millisecond
	// recordTimeout is how long an answer is held back for its record, and recordPause lies between later attempts.
	recordTimeout = 4 * time.Second
	recordPause   = time.Second
)

// serveOnce makes a call at most once for each Idempotency-Key of a client.
//
// The call is recorded before it is made, under a lease that its node renews. Its answer is recorded before it is
// passed on. So a record without an answer and without a lease means that nobody knows whether the back end acted, and
// such a call is never made again unless an operator says that it was not made.
func (s *Service) serveOnce(c *call, keys []string) {
	if len(keys) > 1 || keys[0] == "" || len(keys[0]) > maxKeyBytes {
		finding := fmt.Sprintf("want one key of 1 to %d bytes", maxKeyBytes)
		c.refuse(validate.Refuse(gateway.HeaderIdempotencyKey, finding))
		return
	}
	bodyHash := keyedHash(keys[0])
	bodyHash.Write(c.content)
	if c.upload != nil {
		c.upload.hash = bodyHash
	}
	own := s.recordOf(c, keys[0])
	// A caller that hangs up will repeat the call, so its answer is still worth waiting for.
	ctx, cancel := context.WithDeadline(context.WithoutCancel(c.r.Context()), c.deadline)
	defer cancel()
	first, isOwn, err := s.firstCall(ctx, c, own)
	switch {
	case err != nil:
		c.client.count(gateway.Failed)
		// Without the record, nothing can be said of an earlier call under this key.
		const reason = "the remembered answers cannot be reached; repeat the call later"
		outage := &problem.StorageError{Reason: reason, Cause: err}
		gateway.Fail(c.w, c.r, outage, gateway.Failure{Outcome: gateway.Unknown})
	case isOwn:
		s.callFirst(ctx, c, first.Key, bodyHash)
	default:
		c.answerRepeat(first, own.HeadHash, bodyHash)
	}
}

// keyedHash keeps a stored hash from being tried against guessed requests by somebody who lacks the key.
func keyedHash(key string) hash.Hash { return hmac.New(sha256.New, []byte(key)) }

// recordOf returns the record that a call gets if it is the first under its key.
func (s *Service) recordOf(c *call, key string) store.Call {
	// A client that acts for many must not hand one of them the answer that was meant for another.
	head := keyedHash(key)
	fmt.Fprintf(head, "%q %q %q %q %q", c.r.Method, c.r.URL.Path, c.r.URL.RawQuery,
		c.r.Header[xroad.HeaderUserID], c.r.Header[gateway.HeaderRepresentedParty])
	keyHash := sha256.Sum256([]byte(key))
	record := store.Call{
		CallID:    store.CallID{Service: s.config.Base, Client: c.client.id, KeyHash: keyHash[:]},
		Operation: c.operation.String(),
		HeadHash:  head.Sum(nil),
	}
	caller, _ := xroad.CallerFrom(c.r.Context())
	if uuid.Validate(caller.RequestID) == nil {
		record.RequestID = caller.RequestID
	}
	return record
}

// firstCall makes own the first call under its key, or else returns the one that is. It waits for that to end
// while there is time.
func (s *Service) firstCall(ctx context.Context, c *call, own store.Call) (first store.Call, isOwn bool, err error) {
	// The wait ends early enough for the last look at the database to have its time.
	patience, cancel := context.WithDeadline(c.r.Context(), c.deadline.Add(-s.config.Timeout/10))
	defer cancel()
	for {
		first, found, err := s.config.Store.Find(ctx, own.CallID)
		if err != nil {
			return store.Call{}, false, err
		}
		if !found {
			own.Key, isOwn, err = s.config.Store.Begin(ctx, own, s.config.Lease)
			if err != nil || isOwn {
				return own, isOwn, err
			}
			continue
		}
		isAwaited := first.State == store.UnderWay && !differ(first.HeadHash, own.HeadHash)
		if !isAwaited || !backoff.Sleep(patience, firstCallPoll) {
			return first, false, nil
		}
	}
}

// differ reports whether two hashes are both known, and are not the same.
func differ(a, b []byte) bool { return len(a) > 0 && len(b) > 0 && !bytes.Equal(a, b) }

// callFirst makes the one call, and records how it has ended before the caller hears of that.
func (s *Service) callFirst(ctx context.Context, c *call, key int64, bodyHash hash.Hash) {
	calls := s.config.Store
	release := s.holdLease(ctx, key)
	received, lost := s.backend.send(ctx, c, maxRememberedBytes)
	if lost != nil {
		release()
		s.record(c, func(ctx context.Context) error {
			if lost.connected {
				return calls.Extend(ctx, key, 0)
			}
			return calls.Forget(ctx, key)
		})
		s.fail(c, lost)
		return
	}
	defer received.close()
	kept := store.Answer{Status: received.status}
	var sum []byte
	if received.rest == nil {
		kept.Header = encodeHeader(received.header)
		kept.Body = received.firstPart
		sum, _ = c.sumOfBody(bodyHash) // The back end has answered, whatever became of the rest of the body.
	}
	s.record(c, func(ctx context.Context) error { return calls.Finish(ctx, key, sum, kept, s.config.RememberAnswers) })
	release()
	s.passOn(c, received)
}

// holdLease renews a call's lease until release is called.
func (s *Service) holdLease(ctx context.Context, key int64) (release func()) {
	ctx, stop := context.WithCancel(context.WithoutCancel(ctx))
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		for backoff.Sleep(ctx, s.config.Lease/3) {
			// A lease that is lost makes the call unknown only until its answer is recorded.
			_ = s.config.Store.Extend(ctx, key, s.config.Lease)
		}
	}()
	return func() {
		stop()
		<-stopped
	}
}

// record writes how a call has ended. If the database is away, the caller is answered all the same, and the attempts go
// on behind its back. Until one succeeds, the call's outcome is unknown to its repeats.
func (s *Service) record(c *call, write func(context.Context) error) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(c.r.Context()), recordTimeout)
	defer cancel()
	err := write(ctx)
	if err == nil {
		return
	}
	s.config.Log.ErrorContext(ctx, "the end of a call is not recorded yet", "service", s.config.Base, "cause", err)
	// These do not pile up, since no further call begins while the database is away.
	go s.recordLate(write)
}

func (s *Service) recordLate(write func(context.Context) error) {
	for {
		select {
		case <-s.closed:
			return
		case <-time.After(recordPause):
		}
		if write(context.Background()) == nil {
			return
		}
	}
}

// sumOfBody reads what is left of the body, and returns the hash of all of it.
func (c *call) sumOfBody(bodyHash hash.Hash) ([]byte, error) {
	if c.upload != nil {
		c.upload.drain()
		if err := c.upload.failure(); err != nil {
			return nil, err
		}
	}
	return bodyHash.Sum(nil), nil
}
