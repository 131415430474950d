package evoters

import (
	"context"
	"fmt"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Facts returns up to limit facts with a number greater than after, in order.
func (s *Store) Facts(ctx context.Context, electionID, after int64, limit int) ([]evote.Fact, error) {
	return readFacts(ctx, s.db.Querier, electionID, after, limit)
}

// Facts is [Store.Facts] for the transaction's election.
func (tx *Tx) Facts(ctx context.Context, after int64, limit int) ([]evote.Fact, error) {
	return readFacts(ctx, tx.q, tx.Election.ID, after, limit)
}

func readFacts(ctx context.Context, q sqldb.Querier, electionID, after int64, limit int) ([]evote.Fact, error) {
	fields := func(f *evote.Fact) []any { return []any{&f.SeqNo, &f.IDCode, &f.VoterName, &f.KOVCode, &f.District} }
	facts, err := sqldb.Collect(ctx, q, fields, `
		SELECT seq_no, id_code, voter_name, kov_code, district FROM evoters_facts
		WHERE election_id = ? AND seq_no > ? AND seq_no <= ? ORDER BY seq_no`, electionID, after, after+int64(limit))
	if err != nil {
		return nil, fmt.Errorf("read facts: %w", err)
	}
	return facts, nil
}

// HeadAt returns what the list's head was at a number, and false if it has no such number.
func (s *Store) HeadAt(ctx context.Context, electionID, seqNo int64) (evote.Head, bool, error) {
	if seqNo == 0 {
		return evote.Head{}, true, nil
	}
	fields := func(h *evote.Head) []any { return []any{&h.SeqNo, &h.Digest} }
	return sqldb.Found(sqldb.One(ctx, s.db.Querier, fields, `
		SELECT seq_no, digest FROM evoters_facts WHERE election_id = ? AND seq_no = ?
		UNION ALL SELECT seq_no, digest FROM evoters_skips WHERE election_id = ? AND seq_no = ?`,
		electionID, seqNo, electionID, seqNo))
}

// Append gives the votes the election's next numbers.
func (tx *Tx) Append(ctx context.Context, votes []evote.Vote) error {
	electionID := tx.Election.ID
	head := tx.Election.Head
	const target = "evoters_facts (election_id, seq_no, id_code, voter_name, kov_code, district, digest)"
	err := tx.q.Insert(ctx, target, len(votes), func(args []any, i int) []any {
		vote := votes[i]
		head = head.Next(vote)
		digest := head.Digest // The row needs its own copy, since head moves on before the statement runs.
		return append(args, electionID, head.SeqNo, vote.IDCode, vote.VoterName, vote.KOVCode, vote.District, digest[:])
	})
	if err != nil {
		return fmt.Errorf("store facts: %w", err)
	}
	return tx.setHead(ctx, head)
}

func (tx *Tx) setHead(ctx context.Context, head evote.Head) error {
	tx.Election.Head = head
	const statement = `UPDATE evoters_elections SET last_seq_no = ?, digest = ? WHERE id = ?`
	return tx.q.Exec(ctx, statement, head.SeqNo, head.Digest[:], tx.Election.ID)
}
