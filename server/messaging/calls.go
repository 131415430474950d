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

// Any node may take a call's reply off the shared queue. One that is not the caller's hands it over through the
// database, encrypted for a key that only the waiting call has: so no dead row, log or backup of it can be read.

// callPoll is how often a waiting call looks for a result from another node.
const callPoll = 25 * time.Millisecond

// callResult is a reply, or the peer's error.
type callResult struct {
	Document []byte             `json:"document,omitempty"`
	Fault    *amqpprofile.Fault `json:"fault,omitempty"`
}

type pendingCall struct {
	amqpID string
	peer   amqpprofile.HERID
	key    hpke.PrivateKey
	result chan callResult
}

// pendingCalls are those that wait in this process, by their AMQP ids.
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

// take reports false unless a call to that peer waits.
func (p *pendingCalls) take(amqpID string, peer amqpprofile.HERID) (call pendingCall, waits bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if call, waits = p.byID[amqpID]; !waits || call.peer != peer {
		return pendingCall{}, false
	}
	delete(p.byID, amqpID)
	return call, true
}

func callKEM() hpke.KEM { return hpke.DHKEM(ecdh.X25519()) }

func (s *Service) beginCall(ctx context.Context, amqpID string, peer amqpprofile.HERID) (pendingCall, error) {
	key, err := callKEM().GenerateKey()
	if err == nil {
		err = s.store.AddCall(ctx, amqpID, peer, key.PublicKey().Bytes(), s.config.SyncTimeout)
	}
	if err != nil {
		return pendingCall{}, fmt.Errorf("announce the call: %w", err)
	}
	call := pendingCall{amqpID, peer, key, make(chan callResult, 1)}
	s.calls.add(call)
	return call, nil
}

func (s *Service) endCall(ctx context.Context, call pendingCall) {
	s.calls.take(call.amqpID, call.peer)
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
	defer cancel()
	_ = s.store.DeleteCall(ctx, call.amqpID) // It expires in any case.
}

func (s *Service) awaitCall(ctx context.Context, call pendingCall) (result callResult, err error) {
	for {
		select {
		case result = <-call.result:
			return result, nil
		case <-ctx.Done():
			return result, ctx.Err()
		case <-time.After(callPoll):
		}
		if sealed, found, _ := s.store.CallResult(ctx, call.amqpID); found { // The database may be back before the time is up.
			encoded, err := hpke.Open(call.key, hpke.HKDFSHA256(), hpke.AES256GCM(), []byte(call.amqpID), sealed)
			if err == nil {
				err = json.Unmarshal(encoded, &result)
			}
			return result, err
		}
	}
}

// finishCall reports false unless a call to that peer waits, on any node.
func (s *Service) finishCall(ctx context.Context, amqpID string, peer amqpprofile.HERID, result callResult) (waits bool, err error) {
	amqpID = amqpprofile.CanonicalID(amqpID)
	if call, here := s.calls.take(amqpID, peer); here {
		call.result <- result
		return true, nil
	}
	stored, waits, err := s.store.CallKey(ctx, amqpID, peer)
	if !waits {
		return false, err
	}
	key, err := callKEM().NewPublicKey(stored)
	if err != nil {
		return true, err
	}
	encoded, _ := json.Marshal(result) // It holds only bytes and strings.
	sealed, err := hpke.Seal(key, hpke.HKDFSHA256(), hpke.AES256GCM(), []byte(amqpID), encoded)
	if err != nil {
		return true, err
	}
	return true, s.store.PutCallResult(ctx, amqpID, sealed)
}

// sweepCalls deletes what the calls of a crashed node have left.
func (s *Service) sweepCalls(ctx context.Context) {
	backoff.Loop{Interval: s.config.SyncTimeout, Log: s.config.Log}.Run(ctx, func(ctx context.Context) (bool, error) {
		return false, s.store.DeleteExpiredCalls(ctx)
	})
}
