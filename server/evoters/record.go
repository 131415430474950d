package evoters

import (
	"cmp"
	"context"
	"iter"
	"slices"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/format/tabular"
	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/evoters"
)

// votesPerInsert bounds the memory of an import.
const votesPerInsert = 5000

// Recording is the outcome of recording votes.
type Recording struct {
	Election string
	// FirstSeqNo and LastSeqNo are the votes' numbers, also after a repeat.
	FirstSeqNo, LastSeqNo int64
	// Added is how many facts are new.
	Added    int64
	Warnings problem.Findings
}

// submission holds checked votes, from the API or from a file.
type submission struct {
	// key is the caller's idempotency key. A file may have none.
	key string
	// unordered is set for a file, which is also known by its votes in any order.
	unordered *multiset
	// content is the head of a list of these votes alone: their count and fingerprint.
	content evote.Head
	// firstSeqNo is 0 unless the votes bring their own numbers.
	firstSeqNo int64
	warnings   problem.Findings
	// votes yields a file's votes in order. They are read from it again, and so can fail.
	votes iter.Seq2[evote.Vote, error]
}

// Record gives votes an election's next numbers, all or none. The same key with
// the same votes returns the first numbers; with others it is a conflict.
func (s *Service) Record(ctx context.Context, election, key string, votes []evote.Vote) (Recording, error) {
	if err := audit.Record(ctx, audit.RecordVotes, election); err != nil {
		return Recording{}, err
	}
	if key == "" {
		return Recording{}, problem.New(problem.ParameterInvalid, "an idempotency key is required")
	}
	votes = slices.Clone(votes)
	var sub submission
	var faults problem.Findings
	for i := range votes {
		rawName := votes[i].VoterName
		// Names are stored as an import would store them, so that an export reads back the same.
		votes[i].VoterName = tabular.Clean(rawName)
		vote := incomingVote{Fact: evote.Fact{Vote: votes[i]}, row: int64(i + 1), rawName: rawName}
		sub.addVote(vote, apiFields, &faults)
	}
	if err := faults.Err("nothing was recorded"); err != nil {
		return Recording{}, err
	}
	c := &call{key: key, votes: votes, content: sub.content}
	if err := s.recordCall(ctx, election, c); err != nil {
		return Recording{}, err
	}
	return Recording{
		Election:   election,
		FirstSeqNo: c.numbers.FirstSeqNo,
		LastSeqNo:  c.numbers.LastSeqNo,
		Added:      c.added,
		Warnings:   sub.warnings,
	}, nil
}

// record stores a file in one transaction, unless it repeats an earlier one. stored is told the progress.
func (s *Service) record(
	ctx context.Context, election string, sub submission, stored func(count int64),
) (Recording, error) {
	result := Recording{Election: election, Warnings: sub.warnings}
	err := s.store.Update(ctx, election, func(tx *store.Tx) error {
		if sub.content.SeqNo == 0 {
			return nil
		}
		// A repeat comes first: it is answered even after the election has closed.
		earlier, repeated, err := findRepeat(ctx, tx, sub)
		if err != nil || repeated {
			result.FirstSeqNo = earlier.FirstSeqNo
			result.LastSeqNo = earlier.LastSeqNo
			return err
		}
		if refusal, err := whyNotRecordable(ctx, tx); refusal != nil || err != nil {
			return cmp.Or(err, refusal)
		}
		before := tx.Election.Head.SeqNo
		if err := appendVotes(ctx, tx, sub, stored); err != nil {
			return err
		}
		result.Added = tx.Election.Head.SeqNo - before
		result.FirstSeqNo = cmp.Or(sub.firstSeqNo, before+1)
		result.LastSeqNo = result.FirstSeqNo + sub.content.SeqNo - 1
		return remember(ctx, tx, sub, store.Recording{FirstSeqNo: result.FirstSeqNo, LastSeqNo: result.LastSeqNo})
	})
	return result, err
}

// whyNotRecordable returns the refusal of an election that takes no new votes.
func whyNotRecordable(ctx context.Context, tx *store.Tx) (refusal, err error) {
	if tx.Election.State != store.Open {
		return problem.New(problem.ElectionClosed, "election %s is %s", tx.Election.Name, tx.Election.State), nil
	}
	_, followed, err := tx.Collector(ctx)
	if followed {
		const format = "election %s takes its facts and their numbers from a collector"
		return problem.New(problem.ElectionHasCollector, format, tx.Election.Name), nil
	}
	return nil, err
}

// appendVotes stores the new ones among a submission's votes. It hashes all of them again, and fails if they are not
// the votes that were checked.
func appendVotes(ctx context.Context, tx *store.Tx, sub submission, stored func(count int64)) error {
	isNew, err := newOverlapCheck(ctx, tx, sub)
	if err != nil {
		return err
	}
	var content evote.Head
	pending := make([]evote.Vote, 0, min(sub.content.SeqNo, votesPerInsert))
	for vote, err := range sub.votes {
		if err != nil {
			return err
		}
		add, err := isNew(vote)
		if err != nil {
			return err
		}
		content = content.Next(vote)
		if add {
			pending = append(pending, vote)
		}
		if len(pending) == votesPerInsert {
			if err := tx.Append(ctx, pending); err != nil {
				return err
			}
			pending = pending[:0]
			stored(content.SeqNo)
		}
	}
	if content != sub.content {
		return problem.New(problem.FileChanged, "the file changed while it was being imported")
	}
	return tx.Append(ctx, pending)
}
