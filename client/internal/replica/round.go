package replica

import (
	"errors"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/words"
)

// Round is the result of one [Puller.Pull], even of one that failed midway.
type Round struct {
	// Head is where the copy ends now.
	Head evote.Head
	// Added is how many facts the round stored.
	Added int64
	// SourceLast is the source's last number, or 0 if it gave none.
	SourceLast int64
	// Answered is true if the source gave its last number.
	Answered bool
	// VotingEnded is true if the source serves a list that will get no further facts.
	VotingEnded bool
}

// Assess returns the status after a round that ended with err.
func (r Round) Assess(previous evote.CopyStatus, err error, now time.Time) evote.CopyStatus {
	// A source is switched off after the end, and its silence then is no failure.
	if previous.State == evote.Ended && !r.Answered {
		return previous
	}
	status := evote.CopyStatus{
		// Behind a load balancer, a replica that lags must not make a copy look complete.
		SourceLastSeqNo: max(previous.SourceLastSeqNo, r.SourceLast),
		SyncedAt:        previous.SyncedAt,
		StuckSince:      previous.StuckSince,
	}
	if status.StuckSince.IsZero() || r.Added > 0 {
		status.StuckSince = now
	}
	missing := status.SourceLastSeqNo - r.Head.SeqNo
	_, diverged := errors.AsType[*DivergenceError](err)
	switch {
	case diverged:
		status.State = evote.Stopped
		status.SourceLastSeqNo = r.SourceLast
		status.Detail = err.Error()
	case errors.Is(err, ErrEnded):
		status.State = evote.Ended
		status.StuckSince = now
		status.Detail = describeEnd(err, missing)
	case err != nil:
		status.State = evote.Failing
		status.Detail = err.Error()
		unusable, isUnusable := errors.AsType[*UnusableError](err)
		if isUnusable && unusable.SeqNo == r.Head.SeqNo+1 {
			status.Obstacle = unusable.SeqNo
		}
	case r.SourceLast > r.Head.SeqNo:
		status.State = evote.Behind
		status.Obstacle = r.Head.SeqNo + 1
		const format = "the last number is %d, but fact %d is not handed out yet"
		status.Detail = fmt.Sprintf(format, r.SourceLast, status.Obstacle)
	case missing > 0:
		status.State = evote.Behind
		status.Detail = fmt.Sprintf("the last number is %d, but it has been %d", r.SourceLast, status.SourceLastSeqNo)
	case r.VotingEnded:
		return evote.CopyStatus{
			State:           evote.Ended,
			SourceLastSeqNo: r.Head.SeqNo,
			SyncedAt:        now,
			Detail:          "voting has ended",
		}
	default:
		return evote.CopyStatus{State: evote.Following, SourceLastSeqNo: r.Head.SeqNo, SyncedAt: now}
	}
	return status
}

func describeEnd(end error, missing int64) string {
	switch {
	case missing == 1:
		return fmt.Sprintf("%v; its last fact was never handed out", end)
	case missing > 1:
		return fmt.Sprintf("%v; its last %s were never handed out", end, words.Count(missing, "fact"))
	}
	return end.Error()
}
