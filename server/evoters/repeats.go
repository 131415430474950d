package evoters

import (
	"context"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/evoters"
)

// A doubled fact can never be taken back, so this file errs towards adding nothing.

// minGrownFrom is how many votes in a row are too many to have been cast again by chance.
const minGrownFrom = 10

const renumberHint = "; only if all its rows are new votes, remove the column seqno"

// multiset is a hash of votes that does not depend on their order. It is the sum of their own hashes.
type multiset evote.Digest

func (m *multiset) add(vote evote.Vote) {
	hash := evote.Head{}.Next(vote).Digest
	carry := 0
	for i, b := range hash {
		sum := carry + int(m[i]) + int(b)
		m[i] = byte(sum & 0xff)
		carry = sum >> 8
	}
}

// key returns the idempotency key of a file that has these votes. The prefix keeps it apart from a [callerKey].
func (m *multiset) key() string { return "content:" + evote.Digest(*m).String() }

// callerKey returns the form in which a caller's idempotency key is stored.
func callerKey(key string) string { return "key:" + key }

// findRepeat returns the recording that a submission repeats, and false if it repeats none.
func findRepeat(ctx context.Context, tx *store.Tx, sub submission) (store.Recording, bool, error) {
	if sub.key == "" && sub.firstSeqNo != 0 {
		return store.Recording{}, false, nil // The file's numbers say what is new.
	}
	if sub.key == "" {
		return tx.Recording(ctx, sub.unordered.key())
	}
	earlier, repeated, err := tx.Recording(ctx, callerKey(sub.key))
	if repeated {
		err = checkRepeat(earlier, sub.content, sub.firstSeqNo)
	}
	return earlier, repeated, err
}

// checkRepeat refuses a known key with other votes, or with other numbers if firstSeqNo is not 0.
func checkRepeat(earlier store.Recording, content evote.Head, firstSeqNo int64) error {
	otherVotes := earlier.Fingerprint != content.Digest
	otherNumbers := firstSeqNo != 0 && firstSeqNo != earlier.FirstSeqNo
	if otherVotes || otherNumbers {
		const format = "the idempotency key was used for other facts, numbers %d to %d"
		return problem.New(problem.KeyReused, format, earlier.FirstSeqNo, earlier.LastSeqNo)
	}
	return nil
}

// remember stores a submission's numbers under the caller's key and, for a file, under its votes too.
func remember(ctx context.Context, tx *store.Tx, sub submission, numbers store.Recording) error {
	if sub.key != "" {
		numbers.Fingerprint = sub.content.Digest
		if err := tx.SaveRecording(ctx, callerKey(sub.key), numbers); err != nil {
			return err
		}
	}
	if sub.unordered == nil {
		return nil
	}
	numbers.Fingerprint = evote.Digest(*sub.unordered)
	return tx.SaveRecording(ctx, sub.unordered.key(), numbers)
}

// overlapCheck is given a submission's votes in turn, and reports which are new.
type overlapCheck func(evote.Vote) (isNew bool, err error)

func newOverlapCheck(ctx context.Context, tx *store.Tx, sub submission) (overlapCheck, error) {
	switch {
	case sub.firstSeqNo != 0:
		return compareNumbered(ctx, tx, sub.firstSeqNo)
	case sub.key == "":
		return refuseGrown(ctx, tx)
	}
	return func(evote.Vote) (bool, error) { return true, nil }, nil
}

// compareNumbered demands that votes whose numbers are taken are the facts stored under them.
func compareNumbered(ctx context.Context, tx *store.Tx, next int64) (overlapCheck, error) {
	last := tx.Election.Head.SeqNo
	if next > last+1 {
		const format = "the file's numbers start at %d, but the election's next is %d" + renumberHint
		return nil, problem.New(problem.NumbersMismatch, format, next, last+1)
	}
	var stored []evote.Fact
	return func(vote evote.Vote) (isNew bool, err error) {
		if next > last {
			return true, nil
		}
		if len(stored) == 0 {
			stored, err = tx.Facts(ctx, next-1, pageSize)
			if err != nil {
				return false, err
			}
		}
		if len(stored) == 0 || stored[0].Vote != vote {
			const format = "the file's number %d differs from the stored fact, and facts never change" + renumberHint
			return false, problem.New(problem.NumbersMismatch, format, next)
		}
		stored = stored[1:]
		next++
		return false, nil
	}, nil
}

// refuseGrown refuses a file that begins with all votes of an earlier one, as it would store those twice.
func refuseGrown(ctx context.Context, tx *store.Tx) (overlapCheck, error) {
	recordings, err := tx.LargeRecordings(ctx, minGrownFrom)
	earlier := map[multiset]store.Recording{}
	for _, recording := range recordings {
		earlier[multiset(recording.Fingerprint)] = recording
	}
	var soFar multiset
	return func(vote evote.Vote) (bool, error) {
		soFar.add(vote)
		recording, found := earlier[soFar]
		if !found {
			return true, nil
		}
		const format = "the file begins with the %d votes that were imported as numbers %d to %d; " +
			"remove those rows or, if all of them really voted again, give the import a key"
		count := recording.LastSeqNo - recording.FirstSeqNo + 1
		return false, problem.New(problem.AlreadyImported, format, count, recording.FirstSeqNo, recording.LastSeqNo)
	}, err
}
