package messaging

import (
	"context"
	"crypto/ecdh"
	"crypto/hpke"
	"encoding/json"
	"fmt"
	"sync"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

// All nodes read the same reply queue, so any of them may take a call's reply. A node that is not the caller's hands
// the reply over through the database. It is encrypted for a key that only the waiting call has in memory, so that no
// deleted row, log or backup of the database gives it away.

const (
	// callPoll is how often a waiting call looks for a result from another node.
	callPoll = 25 * time.Millisecond
	// endCallTimeout bounds the deleting of a call's row, for which the caller's answer waits.
	endCallTimeout = time.Second
)

// callResult is a reply, or the peer's error.
type callResult struct {
	Document []byte             `json:"document,omitempty"`
	Fault    *amqpprofile.Fault `json:"fault,omitempty"`
}

// pendingCall is a call that waits in this process.
type pendingCall struct {
	amqpID string
	peer   amqpprofile.HERID
	// key opens a result that another node has stored.
	key hpke.PrivateKey
	// result brings a result that this node has received.
	result chan callResult
}

// pendingCalls holds the calls that wait in this process, by their AMQP ids.
type pendingCalls struct {
	mu   sync.Mutex
	byID map[string]pendingCall
}

func (p *pendingCalls) add(call pendingCall) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.byID == nil {
		p.byID = map[string]pendingCall{}
	}
	p.byID[call.amqpID] = call
}

// take removes and returns a call. It reports false unless a call to that peer waits.
func (p *pendingCalls) take(amqpID string, peer amqpprofile.HERID) (pendingCall, bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	call, waits := p.byID[amqpID]
	if !waits || call.peer != peer {
		return pendingCall{}, false
	}
	delete(p.byID, amqpID)
	return call, true
}

// beginCall announces a call to this node and to all others.
func (s *Service) beginCall(ctx context.Context, amqpID string, peer amqpprofile.HERID) (pendingCall, error) {
	key, err := callKEM().GenerateKey()
	if err != nil {
		return pendingCall{}, fmt.Errorf("announce the call: %w", err)
	}
	if err := s.store.AddCall(ctx, amqpID, peer, key.PublicKey().Bytes(), s.config.SyncTimeout); err != nil {
		return pendingCall{}, fmt.Errorf("announce the call: %w", err)
	}
	call := pendingCall{amqpID: amqpID, peer: peer, key: key, result: make(chan callResult, 1)}
	s.calls.add(call)
	return call, nil
}

func (s *Service) endCall(ctx context.Context, call pendingCall) {
	s.calls.take(call.amqpID, call.peer)
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), endCallTimeout)
	defer cancel()
	_ = s.store.DeleteCall(ctx, call.amqpID) // The row expires in any case.
}

// awaitCall waits for a call's result, from this node or from another.
func (s *Service) awaitCall(ctx context.Context, call pendingCall) (callResult, error) {
	for {
		select {
		case result := <-call.result:
			return result, nil
		case <-ctx.Done():
			return callResult{}, ctx.Err()
		case <-time.After(callPoll):
		}
		// An error is ignored, since the database may be back before the time is up.
		if sealed, found, _ := s.store.CallResult(ctx, call.amqpID); found {
			return openResult(call, sealed)
		}
	}
}

// finishCall hands a result to the call that waits for it, on any node. It reports false if no call to that peer waits.
func (s *Service) finishCall(
	ctx context.Context, amqpID string, peer amqpprofile.HERID, result callResult,
) (waits bool, err error) {
	amqpID = amqpprofile.CanonicalID(amqpID)
	if call, here := s.calls.take(amqpID, peer); here {
		call.result <- result
		return true, nil
	}
	publicKey, waits, err := s.store.CallKey(ctx, amqpID, peer)
	if !waits {
		return false, err
	}
	sealed, err := sealResult(publicKey, amqpID, result)
	if err != nil {
		return true, err
	}
	return true, s.store.PutCallResult(ctx, amqpID, sealed)
}

func callKEM() hpke.KEM { return hpke.DHKEM(ecdh.X25519()) }

func sealResult(publicKey []byte, amqpID string, result callResult) ([]byte, error) {
	key, err := callKEM().NewPublicKey(publicKey)
	if err != nil {
		return nil, err
	}
	encoded, _ := json.Marshal(result) // It cannot fail, since a result holds only bytes and strings.
	return hpke.Seal(key, hpke.HKDFSHA256(), hpke.AES256GCM(), []byte(amqpID), encoded)
}

func openResult(call pendingCall, sealed []byte) (callResult, error) {
	encoded, err := hpke.Open(call.key, hpke.HKDFSHA256(), hpke.AES256GCM(), []byte(call.amqpID), sealed)
	if err != nil {
		return callResult{}, err
	}
	var result callResult
	err = json.Unmarshal(encoded, &result)
	return result, err
}

// sweepCalls deletes the rows that the calls of a crashed node have left, until ctx ends.
func (s *Service) sweepCalls(ctx context.Context) {
	loop := backoff.Loop{Interval: s.config.SyncTimeout, Log: s.config.Log}
	loop.Run(ctx, func(ctx context.Context) (bool, error) {
		return false, s.store.DeleteExpiredCalls(ctx)
	})
}
