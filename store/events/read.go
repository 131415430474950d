package events

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"

	"github.com/roadside-xroad/roadside/internal/feed"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Store is the event feed's part of the database.
type Store struct {
	db *sqldb.DB
	// publishing is a lock, so that a node's many readers take only one of the connections that write.
	publishing chan struct{}
	// begun counts the rounds of publishing. done is the last that succeeded, and is guarded by the lock.
	begun atomic.Int64
	done  int64
}

// New returns the feed in db. Programs get it from package store.
func New(db *sqldb.DB) *Store { return &Store{db: db, publishing: make(chan struct{}, 1)} }

// Place is a point in the feed, just after the event at Position.
type Place struct{ Position, Mark int64 }

// The reasons why reading cannot go on from a place.
var (
	ErrExpired    = errors.New("events after the place have expired")
	ErrRolledBack = errors.New("the place is not in this database's history")
)

// Page is a run of events, oldest first.
type Page struct {
	Events []feed.Event
	// Next is where to go on. It is past the events that the scope left out.
	Next Place
	More bool
}

// Secret returns the random key of this database, which all its nodes and copies share.
func (s *Store) Secret(ctx context.Context) (secret []byte, err error) {
	err = s.db.Get(ctx, &secret, `SELECT secret FROM events_feed`)
	return secret, err
}

// bounds are the positions between which a place can lie, both included.
type bounds struct{ oldest, newest int64 }

func readBounds(ctx context.Context, q sqldb.Querier) (bounds, error) {
	const query = `
		SELECT expired_position, COALESCE((SELECT MAX(position) FROM events), expired_position)
		FROM events_feed`
	return sqldb.One(ctx, q, func(b *bounds) []any { return []any{&b.oldest, &b.newest} }, query)
}

// placeAt needs a position within the bounds.
func placeAt(ctx context.Context, q sqldb.Querier, position int64) (Place, error) {
	const query = `
		SELECT COALESCE(
			(SELECT mark FROM events WHERE position <= ? AND kind <> 'mirror-progress' ORDER BY position DESC LIMIT 1),
			expired_mark)
		FROM events_feed`
	place := Place{Position: position}
	err := q.Get(ctx, &place.Mark, query, position)
	return place, err
}

// Start is where a read begins: [Oldest], [Newest] or a [Place].
type Start interface {
	position(within bounds) int64
}

// Oldest starts before all events that are kept.
type Oldest struct{}

func (Oldest) position(within bounds) int64 { return within.oldest }

// Newest starts after all events that are published.
type Newest struct{}

func (Newest) position(within bounds) int64 { return within.newest }

func (p Place) position(bounds) int64 { return p.Position }

// check fails if reading cannot go on from the place.
func (p Place) check(ctx context.Context, q sqldb.Querier, within bounds) error {
	if p.Position < within.oldest {
		return ErrExpired
	}
	if p.Position > within.newest {
		return ErrRolledBack
	}
	actual, err := placeAt(ctx, q, p.Position)
	if err == nil && actual != p {
		return ErrRolledBack
	}
	return err
}

// Read returns the first published events in a scope after a start. It may fail with [ErrExpired] or [ErrRolledBack].
func (s *Store) Read(ctx context.Context, start Start, scope feed.Scope, limit int) (page Page, err error) {
	err = s.db.Snapshot(ctx, func(q sqldb.Querier) error {
		within, err := readBounds(ctx, q)
		if err != nil {
			return err
		}
		if place, isPlace := start.(Place); isPlace {
			if err := place.check(ctx, q, within); err != nil {
				return err
			}
		}
		rows, err := readRows(ctx, q, start.position(within), scope, limit+1)
		if err != nil {
			return err
		}
		reached := within.newest
		if len(rows) > limit {
			rows = rows[:limit]
			reached = rows[limit-1].position
			page.More = true
		}
		for _, row := range rows {
			page.Events = append(page.Events, row.Event)
		}
		page.Next, err = placeAt(ctx, q, reached)
		return err
	})
	if err != nil {
		return Page{}, fmt.Errorf("read events: %w", err)
	}
	return page, nil
}

type placedEvent struct {
	feed.Event
	position int64
}

func readRows(ctx context.Context, q sqldb.Querier, after int64, scope feed.Scope, limit int) ([]placedEvent, error) {
	covered := []string{"FALSE"}
	args := []any{after}
	for _, grant := range scope {
		switch {
		case grant.All:
			covered = append(covered, `kind = ?`)
			args = append(args, grant.Kind)
		case len(grant.Owners) > 0:
			covered = append(covered, `(kind = ? AND owner IN (?`+strings.Repeat(", ?", len(grant.Owners)-1)+`))`)
			args = append(args, grant.Kind)
			for _, owner := range grant.Owners {
				args = append(args, owner)
			}
		}
	}
	query := `
		SELECT position, kind, id, state, last_seq_no, at
		FROM events
		WHERE position > ? AND (` + strings.Join(covered, " OR ") + `)
		ORDER BY position ` + q.Limit()
	fields := func(e *placedEvent) []any {
		return []any{&e.position, &e.Kind, &e.ID, &e.State, &e.LastSeqNo, sqldb.TimeInto(&e.At)}
	}
	return sqldb.Collect(ctx, q, fields, query, append(args, limit)...)
}

// Latest is the position of an owner's newest event of a kind.
type Latest struct {
	Kind     feed.Kind
	Owner    feed.Owner
	Position int64
}

// LatestAfter tells who has published events after a position. So one query serves all who wait.
func (s *Store) LatestAfter(ctx context.Context, position int64) ([]Latest, error) {
	const query = `SELECT kind, owner, MAX(position) FROM events WHERE position > ? GROUP BY kind, owner`
	fields := func(l *Latest) []any { return []any{&l.Kind, &l.Owner, &l.Position} }
	return sqldb.Collect(ctx, s.db.Querier, fields, query, position)
}
