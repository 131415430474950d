package digests

import (
	"context"
	"fmt"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Published is one of the provider's elections.
type Published struct {
	ID    int64
	Name  string
	Last  int64
	Skips []evote.Skip
}

// ProviderSkips returns the numbers of an election that an operator has gone past, in order.
func ProviderSkips(ctx context.Context, q sqldb.Querier, electionID int64) ([]evote.Skip, error) {
	// The provider's digest is the same before and after a skipped number.
	const query = `
		SELECT seq_no, digest, digest, skipped_at, cause
		FROM evoters_skips
		WHERE election_id = ?
		ORDER BY seq_no`
	return sqldb.Collect(ctx, q, skipFields, query, electionID)
}

// hashedFact is a fact with the list's digest after it. The digest is read as bytes, so that one
// of the wrong length counts as damage and not as a failed query.
type hashedFact struct {
	evote.Fact
	digest []byte
}

func hashedFactFields(f *hashedFact) []any { return append(factFields(&f.Fact), &f.digest) }

// Read returns the facts with after < number <= last. At a fact that is missing or
// does not match its digest, it returns those before it and an [evote.DamageError].
func (p Published) Read(ctx context.Context, q sqldb.Querier, after, last int64) ([]evote.Fact, error) {
	// The row before the first one holds the digest to start from.
	const query = `
		SELECT ` + factColumns + `, digest
		FROM evoters_facts
		WHERE election_id = ? AND seq_no >= ? AND seq_no <= ?
		ORDER BY seq_no`
	rows, err := sqldb.Collect(ctx, q, hashedFactFields, query, p.ID, after, last)
	if err != nil {
		return nil, fmt.Errorf("read facts: %w", err)
	}
	head := evote.Head{SeqNo: after}
	if skip, skipped := evote.FindSkip(p.Skips, after); skipped {
		head = skip.Head()
	} else if after > 0 {
		if len(rows) == 0 || rows[0].SeqNo != after {
			return nil, &evote.DamageError{Election: p.Name, First: after, Last: after + 1}
		}
		copy(head.Digest[:], rows[0].digest)
		rows = rows[1:]
	}
	facts := make([]evote.Fact, 0, len(rows))
	for head.SeqNo < last {
		if skip, skipped := evote.FindSkip(p.Skips, head.SeqNo+1); skipped {
			head = skip.Head()
			continue
		}
		if len(rows) == 0 {
			return facts, p.damageAt(head.SeqNo + 1)
		}
		head = head.Next(rows[0].Vote)
		if rows[0].SeqNo != head.SeqNo || string(rows[0].digest) != string(head.Digest[:]) {
			return facts, p.damageAt(head.SeqNo)
		}
		facts = append(facts, rows[0].Fact)
		rows = rows[1:]
	}
	return facts, nil
}

func (p Published) damageAt(seqNo int64) error {
	return &evote.DamageError{Election: p.Name, First: seqNo, Last: seqNo}
}

func checkProvider(ctx context.Context, q sqldb.Querier, version int) error {
	const query = `SELECT id, name, last_seq_no FROM evoters_elections WHERE state <> 'purged'`
	fields := func(p *Published) []any { return []any{&p.ID, &p.Name, &p.Last} }
	elections, err := sqldb.Collect(ctx, q, fields, query)
	if err != nil {
		return err
	}
	for _, election := range elections {
		if version >= versionWithSkips {
			election.Skips, err = ProviderSkips(ctx, q, election.ID)
			if err != nil {
				return err
			}
		}
		for after := int64(0); after < election.Last; after += CheckpointEvery {
			last := min(after+CheckpointEvery, election.Last)
			if _, err := election.Read(ctx, q, after, last); err != nil {
				return err
			}
		}
	}
	return nil
}
