package evoters

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
	store "github.com/roadside-xroad/roadside/store/evoters"
	"github.com/roadside-xroad/roadside/xroad"
)

const (
	// consumerSaveInterval is how often the consumers' requests are stored. A write for each request would make
	// serving as slow as the disk.
	consumerSaveInterval = 2 * time.Second
	// progressSaveInterval is how soon a consumer's progress is stored. It is short, because a close in another
	// process reads that progress to warn of facts that were not fetched.
	progressSaveInterval = 100 * time.Millisecond
	// unnamedConsumer stands for all clients where access is left to the security server.
	unnamedConsumer = "any client"
	// maxRefusedClients bounds the refused clients that are noted between two saves.
	maxRefusedClients = 20
	// refusalsKept is how long a client that has given up stays a concern.
	refusalsKept = time.Hour
)

type consumerKey struct {
	electionID int64
	client     xroad.ClientID
}

// consumerActivity holds the consumers' requests in memory until [Service.WatchConsumers] stores them, which keeps
// writes off the hot path. The allow list bounds its size.
type consumerActivity struct {
	// progressed rings when a consumer was sent a higher number than ever.
	progressed backoff.Bell

	mu       sync.Mutex
	askedAt  map[consumerKey]time.Time
	sentUpTo map[consumerKey]int64
	refusals map[xroad.ClientID]store.Refusal
}

func newConsumerActivity() *consumerActivity {
	return &consumerActivity{
		progressed: backoff.NewBell(),
		askedAt:    map[consumerKey]time.Time{},
		sentUpTo:   map[consumerKey]int64{},
		refusals:   map[xroad.ClientID]store.Refusal{},
	}
}

// note records a request of the client in ctx. sentUpTo is 0 if the answer held no fact.
func (a *consumerActivity) note(ctx context.Context, electionID, sentUpTo int64) {
	caller, _ := xroad.CallerFrom(ctx)
	key := consumerKey{electionID: electionID, client: caller.Client}
	a.mu.Lock()
	defer a.mu.Unlock()
	a.askedAt[key] = time.Now()
	if sentUpTo > a.sentUpTo[key] {
		a.sentUpTo[key] = sentUpTo
		a.progressed.Ring()
	}
}

// take returns what has been noted since the last call. The highest numbers sent stay in memory, so that a
// repeated batch does not count as progress.
func (a *consumerActivity) take() (consumers []store.Consumer, refusals []store.Refusal) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for key, askedAt := range a.askedAt {
		consumer := store.Consumer{
			ElectionID: key.electionID,
			Client:     unnamedConsumer,
			AskedAt:    askedAt,
			SentUpTo:   a.sentUpTo[key],
		}
		if key.client != (xroad.ClientID{}) {
			consumer.Client = key.client.String()
		}
		consumers = append(consumers, consumer)
	}
	for _, refusal := range a.refusals {
		refusals = append(refusals, refusal)
	}
	clear(a.askedAt)
	clear(a.refusals)
	return consumers, refusals
}

// NoteRefusal records a call that the allow list turned away, for [Service.WatchConsumers] to store.
func (s *Service) NoteRefusal(client xroad.ClientID, reason string) {
	now := time.Now()
	s.activity.mu.Lock()
	defer s.activity.mu.Unlock()
	earlier, known := s.activity.refusals[client]
	if !known && len(s.activity.refusals) >= maxRefusedClients {
		return
	}
	s.activity.refusals[client] = store.Refusal{
		Client:  client.String(),
		Reason:  reason,
		FirstAt: cmp.Or(earlier.FirstAt, now),
		LastAt:  now,
		Calls:   earlier.Calls + 1,
	}
}

// WatchConsumers stores who has asked, how far each has got and who was refused, until ctx ends.
func (s *Service) WatchConsumers(ctx context.Context, log *slog.Logger) {
	loop := backoff.Loop{Interval: consumerSaveInterval, Bell: s.activity.progressed, Log: log}
	loop.Run(ctx, func(ctx context.Context) (bool, error) {
		// What has been taken is stored nowhere else, so a shutdown lets the save finish.
		err := s.saveActivity(context.WithoutCancel(ctx))
		backoff.Sleep(ctx, progressSaveInterval)
		return false, err
	})
	if err := s.saveActivity(context.WithoutCancel(ctx)); err != nil {
		log.ErrorContext(ctx, "the consumers' last requests were not stored", "cause", err)
	}
}

func (s *Service) saveActivity(ctx context.Context) error {
	consumers, refusals := s.activity.take()
	var failures []error
	for _, consumer := range consumers {
		failures = append(failures, s.store.SaveConsumer(ctx, consumer))
	}
	for _, refusal := range refusals {
		failures = append(failures, s.store.AddRefusal(ctx, refusal, time.Now().Add(-refusalsKept)))
	}
	return errors.Join(failures...)
}
