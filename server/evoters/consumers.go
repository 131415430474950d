package evoters

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
	store "github.com/roadside-xroad/roadside/store/evoters"
	"github.com/roadside-xroad/roadside/xroad"
)

const (
	// A write for each request would make serving as slow as the disk.
	consumerSaveInterval = 2 * time.Second
	// unnamedConsumer stands for all clients where access is left to the security server.
	unnamedConsumer = "any client"
)

type consumerKey struct {
	electionID int64
	client     xroad.ClientID
}

// recentAsks are the requests that have not been stored yet. The allow list bounds them.
type recentAsks struct {
	mu     sync.Mutex
	latest map[consumerKey]store.Consumer
}

// note takes a sentUpTo of 0 for a request that is not for a batch.
func (r *recentAsks) note(ctx context.Context, electionID, sentUpTo int64) {
	caller, _ := xroad.CallerFrom(ctx)
	key := consumerKey{electionID, caller.Client}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.latest == nil {
		r.latest = map[consumerKey]store.Consumer{}
	}
	if sentUpTo == 0 {
		sentUpTo = r.latest[key].SentUpTo
	}
	r.latest[key] = store.Consumer{ElectionID: electionID, AskedAt: time.Now(), SentUpTo: sentUpTo}
}

func (r *recentAsks) take() (taken map[consumerKey]store.Consumer) {
	r.mu.Lock()
	defer r.mu.Unlock()
	taken, r.latest = r.latest, nil
	return taken
}

// WatchConsumers stores when each consumer last asked, until ctx ends.
func (s *Service) WatchConsumers(ctx context.Context, log *slog.Logger) {
	backoff.Loop{Interval: consumerSaveInterval, Log: log}.Run(ctx, func(ctx context.Context) (bool, error) {
		for key, consumer := range s.asks.take() {
			if consumer.Client = unnamedConsumer; key.client != (xroad.ClientID{}) {
				consumer.Client = key.client.String()
			}
			if err := s.store.SaveConsumer(ctx, consumer); err != nil {
				return false, err
			}
		}
		return false, nil
	})
}
