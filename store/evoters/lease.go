package evoters

import (
	"context"
	"sync"
	"time"

	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// readLease is how long an election's row may be reused, counted from before it
// was read. Every writer, in whatever process, waits as long after its commit.
// So by the time anybody hears of a write, all older reads have run out, and a
// busy provider needs a thousand queries a second, not one for each request.
const readLease = time.Millisecond

type leasedElection struct {
	election Election
	readAt   time.Time
}

// leases holds each election's row as it was last read. See [readLease].
type leases struct {
	mu     sync.RWMutex
	byName map[string]leasedElection
}

// LeasedElection is [Store.Election] for the hot path. It reflects every write
// that had returned when it was called.
func (s *Store) LeasedElection(ctx context.Context, name string) (Election, error) {
	now := time.Now()
	s.leases.mu.RLock()
	leased := s.leases.byName[name]
	s.leases.mu.RUnlock()
	if now.Sub(leased.readAt) < readLease {
		return leased.election, nil
	}
	election, err := s.Election(ctx, name)
	if err != nil {
		return Election{}, err
	}
	s.leases.mu.Lock()
	defer s.leases.mu.Unlock()
	if now.After(s.leases.byName[name].readAt) {
		s.leases.byName[election.Name] = leasedElection{election: election, readAt: now}
	}
	return election, nil
}

// write commits, and then waits until the readers' leases have run out. It holds no lock meanwhile.
func (s *Store) write(ctx context.Context, fn func(sqldb.Querier) error) error {
	err := s.db.Write(ctx, fn)
	time.Sleep(readLease)
	return err
}
