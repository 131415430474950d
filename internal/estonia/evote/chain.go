package evote

import (
	"fmt"
	"time"
)

// Skip is a number that an operator has gone past. It has no fact, and later facts keep their numbers.
type Skip struct {
	SeqNo int64
	// Before and After are the list's digests on either side of the number. They differ only
	// where the source hashed a fact that the copy could not get.
	Before, After Digest
	SkippedAt     time.Time
	// Cause is what held the list up at the number.
	Cause string
}

// Head returns where the list ends once it has gone past the number.
func (s Skip) Head() Head { return Head{SeqNo: s.SeqNo, Digest: s.After} }

// Follows reports whether the skip was made in a list that ended at head.
func (s Skip) Follows(head Head) bool { return s.SeqNo == head.SeqNo+1 && s.Before == head.Digest }

// Walk hashes stored facts that follow h, up to a number, and steps over the skips among them.
// It returns a head before that number if a fact is missing, or if a skip was made in another list.
func (h Head) Walk(facts []Fact, skips []Skip, to int64) Head {
	for len(facts) > 0 && facts[0].SeqNo <= h.SeqNo {
		facts = facts[1:]
	}
	for h.SeqNo < to {
		if len(facts) > 0 && facts[0].SeqNo == h.SeqNo+1 {
			h = h.Next(facts[0].Vote)
			facts = facts[1:]
			continue
		}
		skip, found := FindSkip(skips, h.SeqNo+1)
		if !found || !skip.Follows(h) {
			break
		}
		h = skip.Head()
	}
	return h
}

// FindSkip returns the skip of a number, and false if the number was not skipped.
func FindSkip(skips []Skip, seqNo int64) (Skip, bool) {
	for _, skip := range skips {
		if skip.SeqNo == seqNo {
			return skip, true
		}
	}
	return Skip{}, false
}

// SkippedNumbers returns the number of each skip.
func SkippedNumbers(skips []Skip) []int64 {
	numbers := make([]int64, len(skips))
	for i, skip := range skips {
		numbers[i] = skip.SeqNo
	}
	return numbers
}

// DamageError reports stored facts that are missing, or do not match the digests stored with them.
type DamageError struct {
	Election string
	// First and Last bound the damage. They are equal if the number is known.
	First, Last int64
}

func (e *DamageError) Error() string {
	which := fmt.Sprintf("fact %d", e.First)
	if e.Last > e.First {
		which = fmt.Sprintf("a fact from %d to %d", e.First, e.Last)
	}
	const format = "the database is damaged: %s of %s is missing or does not match the stored digest"
	return fmt.Sprintf(format, which, e.Election)
}
