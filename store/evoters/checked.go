package evoters

import (
	"context"
	"time"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/store/internal/digests"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// CheckedFacts returns the facts numbered from after+1 to last, which must not be past the election's head.
// Skipped numbers are left out. At a fact that is missing or does not match its digest, it returns
// those before it and an [evote.DamageError].
func (s *Store) CheckedFacts(ctx context.Context, election Election, after, last int64) ([]evote.Fact, error) {
	published := digests.Published{ID: election.ID, Name: election.Name}
	if election.Followed {
		skips, err := s.Skips(ctx, election.ID)
		if err != nil {
			return nil, err
		}
		published.Skips = skips
	}
	return published.Read(ctx, s.db.Querier, after, last)
}

// Damage is a fact that was found missing or changed.
type Damage struct {
	SeqNo   int64
	FoundAt time.Time
}

// Damage returns an election's known damage, and false if none was found.
func (s *Store) Damage(ctx context.Context, electionID int64) (Damage, bool, error) {
	fields := func(d *Damage) []any { return []any{&d.SeqNo, sqldb.TimeInto(&d.FoundAt)} }
	return sqldb.Found(sqldb.One(ctx, s.db.Querier, fields,
		`SELECT seq_no, found_at FROM evoters_damage WHERE election_id = ?`, electionID))
}

// SetDamage records damage, in place of any that was found before.
func (tx *Tx) SetDamage(ctx context.Context, damage Damage) error {
	return tx.q.Exec(ctx, `
		INSERT INTO evoters_damage (election_id, seq_no, found_at) VALUES (?, ?, ?)
		ON CONFLICT (election_id) DO UPDATE SET seq_no = excluded.seq_no`,
		tx.Election.ID, damage.SeqNo, sqldb.Millis(damage.FoundAt))
}
