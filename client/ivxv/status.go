package ivxv

import (
	"context"
	"errors"
	"time"

	"github.com/roadside-xroad/roadside/client/internal/replica"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	store "github.com/roadside-xroad/roadside/store/evoters"
)

// gapGracePeriod is how long a collector may count a fact before it hands it out. It raises the count
// first, so each vote makes a gap for a moment, and consumers need not hear of that.
const gapGracePeriod = 3 * time.Second

// record stores the status after a round that ended with cause, and what follows from it for consumers.
func (f *Follower) record(ctx context.Context, tx *store.Tx, round replica.Round, cause error) error {
	before, _, err := tx.Collector(ctx)
	if err != nil {
		return err
	}
	now := time.Now()
	status := assess(before, round, cause, now)
	loading := tx.Election.Loading && !isBacklogRead(status, now)
	votingEnded := errors.Is(cause, replica.ErrEnded)
	servedUntil := tx.Election.ServedUntil
	switch {
	case votingEnded && servedUntil.IsZero():
		servedUntil = now
		// A part of the backlog is not served on, as it would look to a consumer like a list that has shrunk.
		if tx.Election.Head.SeqNo > 0 && !loading && status.State == evote.Ended {
			servedUntil = now.Add(f.config.ServeAfterVotingEnd)
		}
	case round.Answered && !votingEnded:
		servedUntil = time.Time{} // Voting goes on, or has been extended.
	}
	replica.LogChange(ctx, f.log, before, status)
	if err := tx.SetCollector(ctx, status, loading, servedUntil); err != nil {
		return err
	}
	return confirm(ctx, tx, round, status, now)
}

// isBacklogRead reports whether the copy has all the facts that the collector can hand out.
func isBacklogRead(status evote.CopyStatus, now time.Time) bool {
	if status.State == evote.Following || status.State == evote.Behind {
		return true
	}
	return status.Obstacle != 0 && status.StuckFor(gapGracePeriod, now)
}

// assess returns the status after a round. It differs from a mirror's assessment in two ways. A collector has
// no replicas that lag, so its latest count stands even if it is lower. And a stopped copy stays stopped while the
// collector is down, since only the collector's answers can show that the contradiction is gone.
func assess(before evote.CopyStatus, round replica.Round, cause error, now time.Time) evote.CopyStatus {
	previous := before
	if round.Answered {
		previous.SourceLastSeqNo = round.SourceLast
	}
	status := round.Assess(previous, cause, now)
	noEvidence := round.Added == 0 && status.Obstacle == 0
	unavailable := status.State == evote.Failing || status.State == evote.Ended
	if before.State == evote.Stopped && unavailable && noEvidence {
		return before
	}
	return status
}

// confirm stores what consumers may be told of the last number after a round.
func confirm(ctx context.Context, tx *store.Tx, round replica.Round, status evote.CopyStatus, now time.Time) error {
	election := tx.Election
	collectorDown := status.State == evote.Failing && status.Obstacle == 0 && round.Added == 0
	switch {
	case status.State == evote.Stopped:
		return tx.SetConfirmation(ctx, time.Time{}, 0)
	case status.State == evote.Ended, collectorDown:
		// The round has confirmed nothing, so the earlier confirmation stands and grows old.
		return tx.SetConfirmation(ctx, election.ConfirmedAt, status.SourceLastSeqNo)
	}
	// The collector's count is held back during a brief gap. That is not done just after a start, or once a higher
	// number has been announced, because a lower one would then look like a list that has shrunk.
	briefGap := status.State == evote.Behind && !status.StuckFor(gapGracePeriod, now)
	mayHoldBack := !election.ConfirmedAt.IsZero() && election.Announced <= round.Head.SeqNo
	if briefGap && mayHoldBack {
		return tx.SetConfirmation(ctx, now, 0)
	}
	return tx.SetConfirmation(ctx, now, status.SourceLastSeqNo)
}
