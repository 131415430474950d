package mirror

import (
	"context"
	"time"

	"github.com/roadside-xroad/roadside/client/internal/replica"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	store "github.com/roadside-xroad/roadside/store/mirror"
)

// target is one copy in the store: the current one, or the one that a resync builds.
type target struct {
	store    *store.Store
	election string
	copyID   int64
}

func (t target) Facts(ctx context.Context, after int64, limit int) ([]evote.Fact, error) {
	stored, err := t.store.Facts(ctx, t.copyID, after, limit)
	return store.WithoutTimes(stored), err
}

func (t target) Skips(ctx context.Context) ([]evote.Skip, error) { return t.store.Skips(ctx, t.copyID) }

func (t target) Append(ctx context.Context, step replica.Step) error {
	return t.store.Update(ctx, t.election, func(tx *store.Tx) error {
		isCurrent := tx.Election.Copy.ID == t.copyID
		if isCurrent {
			if err := noteProgress(ctx, tx, step); err != nil {
				return err
			}
		}
		before := store.Copy{ID: t.copyID, Head: step.From}
		return tx.Append(ctx, before, step.Facts, step.To, time.Now())
	})
}

// noteProgress updates the current copy's status with each step, so that the lag shows during a long round.
// It returns [evote.ErrMoved] if the copy has been stopped meanwhile.
func noteProgress(ctx context.Context, tx *store.Tx, step replica.Step) error {
	status := tx.Election.Status
	if status.State == evote.Stopped {
		return evote.ErrMoved
	}
	status.SourceLastSeqNo = max(status.SourceLastSeqNo, step.SourceLast)
	status.StuckSince = time.Time{}
	status.Obstacle = 0
	if status.State == evote.Ended {
		// Voting goes on after all, so a final list must stop deciding at once.
		status.State = evote.Starting
		status.Detail = ""
	}
	return tx.SetStatus(ctx, status)
}
