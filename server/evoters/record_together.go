package evoters

import (
	"context"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	store "github.com/roadside-xroad/roadside/store/evoters"
)

// call is a recording under a caller's key. Calls that come at once share a transaction and its statements, since
// each would otherwise hold the election's lock over several round trips and a commit.
type call struct {
	key   string
	votes []evote.Vote
	// content is the head of a list of these votes alone.
	content evote.Head

	// The rest is the outcome, which counts once the transaction is committed.
	numbers store.Recording
	added   int64
	refusal error
}

// recordCall returns when the call has its outcome.
func (s *Service) recordCall(ctx context.Context, election string, c *call) error {
	err := s.recordings.Do(ctx, election, c, func(ctx context.Context, calls []*call) error {
		return s.store.Update(ctx, election, func(tx *store.Tx) error { return recordCalls(ctx, tx, calls) })
	})
	if err != nil {
		return err
	}
	return c.refusal
}

// recordCalls gives each call its outcome, as if they had come one after another.
func recordCalls(ctx context.Context, tx *store.Tx, calls []*call) error {
	keys := make([]string, len(calls))
	for i, c := range calls {
		keys[i] = callerKey(c.key)
	}
	known, err := tx.Recordings(ctx, keys)
	if err != nil {
		return err
	}
	refusal, err := whyNotRecordable(ctx, tx)
	if err != nil {
		return err
	}
	var votes []evote.Vote
	fresh := map[string]store.Recording{}
	for i, c := range calls {
		earlier, isRepeat := known[keys[i]]
		c.added = 0
		c.refusal = nil
		switch {
		case len(c.votes) == 0: // There is nothing to number.
		case isRepeat: // A repeat is answered even after the election has closed.
			c.numbers = earlier
			c.refusal = checkRepeat(earlier, c.content, 0)
		case refusal != nil:
			c.refusal = refusal
		default:
			before := tx.Election.Head.SeqNo + int64(len(votes))
			c.added = c.content.SeqNo
			last := before + c.added
			c.numbers = store.Recording{Fingerprint: c.content.Digest, FirstSeqNo: before + 1, LastSeqNo: last}
			votes = append(votes, c.votes...)
			known[keys[i]] = c.numbers
			fresh[keys[i]] = c.numbers
		}
	}
	if len(votes) == 0 {
		return nil
	}
	if err := tx.Append(ctx, votes); err != nil {
		return err
	}
	return tx.SaveRecordings(ctx, fresh)
}
