package bulk

import (
	"context"

	"golang.org/x/sync/semaphore"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
)

// parallelValidations bounds the memory that submissions take.
const parallelValidations = 3

// turns admits submissions to validation. No requester gets all places, so one
// with many large requests does not keep another's waiting.
type turns struct {
	all *semaphore.Weighted
	// byAIS has the zero AIS for all who are not registered.
	byAIS map[fais.AIS]*semaphore.Weighted
}

func newTurns(requesters []Requester) turns {
	t := turns{all: semaphore.NewWeighted(parallelValidations), byAIS: map[fais.AIS]*semaphore.Weighted{}}
	for _, requester := range append([]Requester{{}}, requesters...) {
		t.byAIS[requester.AIS] = semaphore.NewWeighted(parallelValidations - 1)
	}
	return t
}

func (t turns) take(ctx context.Context, caller Caller) (release func(), err error) {
	own := t.byAIS[fais.AIS{}]
	if len(caller.actsFor) > 0 && t.byAIS[caller.actsFor[0]] != nil {
		own = t.byAIS[caller.actsFor[0]]
	}
	if err := own.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	if err := t.all.Acquire(ctx, 1); err != nil {
		own.Release(1)
		return nil, err
	}
	return func() { t.all.Release(1); own.Release(1) }, nil
}
