// Package events serves the feed of changes of state. It knows no service: each says who may hear of its own.
package events

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/feed"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server"
	store "github.com/roadside-xroad/roadside/store/events"
	"github.com/roadside-xroad/roadside/xroad"
)

const (
	retentionDays = 30
	// upkeepInterval is how often events are published and expired while nobody reads them.
	upkeepInterval = 10 * time.Second
)

// Service is the feed of one node.
type Service struct {
	store   *store.Store
	sources []feed.Source
	cursors cursors
	waiters *waiters
	log     *slog.Logger
}

// New returns the feed of the given services' events. Calls can wait only while [Service.Run] runs.
func New(ctx context.Context, events *store.Store, sources []feed.Source, log *slog.Logger) (*Service, error) {
	secret, err := events.Secret(ctx)
	if err != nil {
		return nil, fmt.Errorf("read the key of the event cursors: %w", err)
	}
	sealer, err := newCursors(secret)
	if err != nil {
		return nil, fmt.Errorf("use the key of the event cursors: %w", err)
	}
	return &Service{store: events, sources: sources, cursors: sealer, waiters: newWaiters(events), log: log}, nil
}

// Run wakes the calls that wait, and deletes old events. When ctx ends, so do all waits.
func (s *Service) Run(ctx context.Context) {
	var workers sync.WaitGroup
	workers.Go(func() { s.waiters.run(ctx) })
	workers.Go(func() { s.keepUp(ctx) })
	workers.Wait()
}

func (s *Service) keepUp(ctx context.Context) {
	wasFailing := false
	for {
		err := errors.Join(s.store.Publish(ctx), s.store.Expire(ctx, retentionDays*24*time.Hour))
		if err != nil && !wasFailing && ctx.Err() == nil {
			s.log.WarnContext(ctx, "the upkeep of events has failed, and will be tried again", "cause", err)
		}
		wasFailing = err != nil
		if !backoff.Sleep(ctx, upkeepInterval) {
			return
		}
	}
}

// XRoadClients returns the allow list: all clients that a service with events admits at present.
func (s *Service) XRoadClients() (clients []xroad.ClientID) {
	for _, source := range s.sources {
		if source.Clients != nil {
			clients = append(clients, source.Clients()...)
		}
	}
	return clients
}

// scopeOfClient leaves out a service that no longer admits the client, whatever that once sent to it.
func (s *Service) scopeOfClient(client xroad.ClientID) (scope feed.Scope) {
	for _, source := range s.sources {
		if source.Clients != nil && slices.Contains(source.Clients(), client) {
			scope = append(scope, source.ForClient(client)...)
		}
	}
	return scope
}

func (s *Service) scopeOfToken() (scope feed.Scope) {
	for _, source := range s.sources {
		scope = append(scope, source.ForToken()...)
	}
	return scope
}

// query is one call for events.
type query struct {
	// rights returns all that the caller may hear of at that moment.
	rights func() feed.Scope
	// kinds, unless it is empty, narrows that.
	kinds []feed.Kind
	start store.Start
	limit int
	wait  time.Duration
}

func (q query) scope() feed.Scope {
	return slices.DeleteFunc(q.rights(), func(grant feed.Grant) bool {
		return len(q.kinds) > 0 && !slices.Contains(q.kinds, grant.Kind)
	})
}

// follow returns the next events, and waits for some if there are none. It never returns early because of
// events that the caller may not hear of, which would tell of them.
func (s *Service) follow(ctx context.Context, q query) (store.Page, error) {
	page, err := s.read(ctx, q, q.start)
	if err != nil || len(page.Events) > 0 || q.wait == 0 {
		return page, err
	}
	elapsed, err := server.Park(ctx)
	if err != nil {
		return store.Page{}, err
	}
	waiting, cancel := context.WithTimeout(ctx, q.wait-elapsed)
	defer cancel()
	for {
		woken := s.waiters.wait(waiting, page.Next.Position, q.scope)
		// Even a wait that has run out ends with a read, which takes the cursor past other callers' events.
		page, err = s.read(ctx, q, page.Next)
		if err != nil || len(page.Events) > 0 || !woken {
			return page, err
		}
	}
}

// read publishes first, so that a caller finds the event of any change that it has already seen.
func (s *Service) read(ctx context.Context, q query, start store.Start) (store.Page, error) {
	if err := s.store.Publish(ctx); err != nil {
		return store.Page{}, err
	}
	page, err := s.store.Read(ctx, start, q.scope(), q.limit)
	switch {
	case errors.Is(err, store.ErrExpired):
		const format = "events after this cursor were over %d days old, and have been deleted; " + startAfresh
		return page, problem.New(problem.CursorExpired, format, retentionDays)
	case errors.Is(err, store.ErrRolledBack):
		const message = "the database has been restored to a time before this cursor; " + startAfresh
		return page, problem.New(problem.CursorRolledBack, message)
	}
	return page, err
}
