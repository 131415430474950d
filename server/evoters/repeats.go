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

// multiset is a hash of votes that does not depend on their order: the sum of theirs.
type multiset evote.Digest

func (m *multiset) add(vote evote.Vote) {
	carry := 0
	for i, b := range (evote.Head{}).Next(vote).Digest {
		carry += int(m[i]) + int(b)
		m[i], carry = byte(carry&0xff), carry>>8
	}
}

func (m *multiset) key() string { return "content:" + evote.Digest(*m).String() }

// findRepeat returns the recording that a submission repeats.
func findRepeat(ctx context.Context, tx *store.Tx, sub submission) (earlier store.Recording, repeated bool, err error) {
	if sub.key == "" && sub.firstSeqNo != 0 {
		return earlier, false, nil // Its numbers say what is new.
	}
	if sub.key == "" {
		return tx.Recording(ctx, sub.unordered.key())
	}
	earlier, repeated, err = tx.Recording(ctx, "key:"+sub.key)
	if repeated && (earlier.Fingerprint != sub.content.Digest || (sub.firstSeqNo != 0 && sub.firstSeqNo != earlier.FirstSeqNo)) {
		err = problem.New(problem.Conflict, "the idempotency key was used for other facts, numbers %d to %d", earlier.FirstSeqNo, earlier.LastSeqNo)
	}
	return earlier, repeated, err
}

func remember(ctx context.Context, tx *store.Tx, sub submission, numbers store.Recording) error {
	if sub.key != "" {
		numbers.Fingerprint = sub.content.Digest
		if err := tx.SaveRecording(ctx, "key:"+sub.key, numbers); err != nil {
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
		return nil, problem.New(problem.Conflict, "the file's numbers start at %d, but the election's next is %d%s", next, last+1, renumberHint)
	}
	var stored []evote.Fact
	return func(vote evote.Vote) (isNew bool, err error) {
		if next > last {
			return true, nil
		}
		if len(stored) == 0 {
			if stored, err = tx.Facts(ctx, next-1, pageSize); err != nil {
				return false, err
			}
		}
		if len(stored) == 0 || stored[0].Vote != vote {
			return false, problem.New(problem.Conflict, "the file's number %d differs from the stored fact, and facts never change%s", next, renumberHint)
		}
		stored, next = stored[1:], next+1
		return false, nil
	}, nil
}

// refuseGrown notices a file that begins with all of an earlier one.
func refuseGrown(ctx context.Context, tx *store.Tx) (overlapCheck, error) {
	recordings, err := tx.LargeRecordings(ctx, minGrownFrom)
	earlier := map[multiset]store.Recording{}
	for _, recording := range recordings {
		earlier[multiset(recording.Fingerprint)] = recording
	}
	var sofar multiset
	return func(vote evote.Vote) (bool, error) {
		sofar.add(vote)
		if r, found := earlier[sofar]; found {
			return false, problem.New(problem.Conflict, "the file begins with the %d votes that were imported as numbers %d to %d; "+
				"remove those rows or, if all of them really voted again, give the import a key", r.LastSeqNo-r.FirstSeqNo+1, r.FirstSeqNo, r.LastSeqNo)
		}
		return true, nil
	}, err
}
