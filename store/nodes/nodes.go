// Package nodes stores what each server process says of itself. Nodes never talk to each other, so this is how
// one of them, or a command, learns of the others. Every write is one statement, and safe to repeat.
package nodes

import (
	"context"
	"time"

	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/internal/rates"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

const (
	// BeatInterval is how often a node writes its heartbeat.
	BeatInterval = 10 * time.Second
	// silentAfter allows for a heartbeat that waits its full time for a lock.
	silentAfter = 2*BeatInterval + sqldb.ServerWait
)

// State is what a node's heartbeats show.
type State string

// The states.
const (
	Running State = "running"
	// Stopped means that the node has said goodbye.
	Stopped State = "stopped"
	// Silent means that it has died, is frozen, or cannot write to the database.
	Silent State = "silent"
)

// Heartbeat is what a node says of itself.
type Heartbeat struct {
	// ID is never used again, while Name may be: in a container each process has the same number.
	ID, Name      string
	Host, Version string
	Services      []string
	// Uptime gives the start by the database's clock, which is the one that all nodes share.
	Uptime   time.Duration
	Stopped  bool
	Concerns []concern.Published
}

// Node is a node as of its last heartbeat.
type Node struct {
	ID, Name          string
	Host, Version     string
	Services          []string
	StartedAt, SeenAt time.Time
	State             State
	// Concerns is empty unless the node is running.
	Concerns      []concern.Published
	CheckupWanted bool
	// Checkup is nil until the node has been asked for one, and has answered.
	Checkup *Checkup
}

// Checkup is one run of doctor's checks. It is stored as JSON.
type Checkup struct {
	At       time.Time `json:"at"`
	Findings []Finding `json:"findings"`
}

// Finding is the outcome of one check.
type Finding struct {
	Leg     string `json:"leg"`
	Verdict string `json:"verdict"`
	Detail  string `json:"detail"`
	Remedy  string `json:"remedy"`
}

// Store holds the nodes of the last day.
type Store struct{ db *sqldb.DB }

// New returns the nodes in db. Programs get them from package store.
func New(db *sqldb.DB) *Store { return &Store{db: db} }

// Beat stores a heartbeat, and reports whether an operator waits for a checkup.
func (s *Store) Beat(ctx context.Context, beat Heartbeat) (checkupWanted bool, err error) {
	const upsert = `
		INSERT INTO nodes (id, name, host, version, services, started_at, seen_at, stopped, concerns)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)
		ON CONFLICT (id) DO UPDATE
		SET seen_at = excluded.seen_at, stopped = excluded.stopped, concerns = excluded.concerns
		WHERE NOT nodes.stopped`
	err = s.db.WriteAlone(ctx, func(q sqldb.Querier) error {
		now, err := q.Now(ctx)
		if err != nil {
			return err
		}
		return q.Exec(ctx, upsert, beat.ID, beat.Name, beat.Host, beat.Version, sqldb.JSON(&beat.Services),
			sqldb.Millis(now.Add(-beat.Uptime)), sqldb.Millis(now), beat.Stopped, sqldb.JSON(&beat.Concerns))
	})
	if err != nil {
		return false, err
	}
	err = s.db.Get(ctx, &checkupWanted, `SELECT checkup_wanted FROM nodes WHERE id = ?`, beat.ID)
	return checkupWanted, err
}

// All returns the nodes of the last day, the latest to start first.
func (s *Store) All(ctx context.Context) ([]Node, error) { return s.seenWithin(ctx, rates.Kept) }

// Running returns the nodes that are running, the latest to start first.
func (s *Store) Running(ctx context.Context) (running []Node, err error) {
	recent, err := s.seenWithin(ctx, silentAfter)
	for _, node := range recent {
		if node.State == Running {
			running = append(running, node)
		}
	}
	return running, err
}

func (s *Store) seenWithin(ctx context.Context, period time.Duration) ([]Node, error) {
	now, err := s.db.Now(ctx)
	if err != nil {
		return nil, err
	}
	const query = `
		SELECT id, name, host, version, services, started_at, seen_at,
			CASE WHEN stopped THEN 'stopped' WHEN seen_at <= ? THEN 'silent' ELSE 'running' END,
			CASE WHEN seen_at > ? THEN concerns END, checkup_wanted, checkup
		FROM nodes
		WHERE seen_at > ?
		ORDER BY started_at DESC, id`
	fields := func(n *Node) []any {
		return []any{
			&n.ID, &n.Name, &n.Host, &n.Version, sqldb.JSON(&n.Services),
			sqldb.TimeInto(&n.StartedAt), sqldb.TimeInto(&n.SeenAt),
			&n.State, sqldb.JSON(&n.Concerns), &n.CheckupWanted, sqldb.JSON(&n.Checkup),
		}
	}
	silence := sqldb.Millis(now.Add(-silentAfter))
	return sqldb.Collect(ctx, s.db.Querier, fields, query, silence, silence, sqldb.Millis(now.Add(-period)))
}

// RunningWithID returns a node that is running.
func (s *Store) RunningWithID(ctx context.Context, id string) (Node, error) {
	running, err := s.Running(ctx)
	if err != nil {
		return Node{}, err
	}
	for _, node := range running {
		if node.ID == id {
			return node, nil
		}
	}
	return Node{}, problem.New(problem.NotFound, "that node is not running")
}

// AskForCheckup has a node examine itself after its next heartbeat.
func (s *Store) AskForCheckup(ctx context.Context, id string) error {
	return s.write(ctx, `UPDATE nodes SET checkup_wanted = TRUE WHERE id = ?`, id)
}

// SaveCheckup replaces a node's findings, and so answers all who have asked for them.
func (s *Store) SaveCheckup(ctx context.Context, id string, checkup Checkup) error {
	return s.write(ctx, `UPDATE nodes SET checkup_wanted = FALSE, checkup = ? WHERE id = ?`, sqldb.JSON(&checkup), id)
}

// Tidy removes the nodes that have been gone for a day, with their rates. It also drops what silent nodes
// last said of their concerns, where an election's number would otherwise stay beside a time.
func (s *Store) Tidy(ctx context.Context) error {
	now, err := s.db.Now(ctx)
	if err != nil {
		return err
	}
	const forget = `UPDATE nodes SET concerns = NULL WHERE concerns IS NOT NULL AND NOT stopped AND seen_at <= ?`
	if err := s.write(ctx, forget, sqldb.Millis(now.Add(-silentAfter))); err != nil {
		return err
	}
	if err := s.write(ctx, `DELETE FROM nodes WHERE seen_at <= ?`, sqldb.Millis(now.Add(-rates.Kept))); err != nil {
		return err
	}
	return s.write(ctx, `DELETE FROM node_rates WHERE node_id NOT IN (SELECT id FROM nodes)`)
}

func (s *Store) write(ctx context.Context, statement string, args ...any) error {
	return s.db.WriteAlone(ctx, func(q sqldb.Querier) error { return q.Exec(ctx, statement, args...) })
}
