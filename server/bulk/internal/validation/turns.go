package validation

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

func newTurns(registered []fais.AIS) turns {
	t := turns{all: semaphore.NewWeighted(parallelValidations), byAIS: map[fais.AIS]*semaphore.Weighted{}}
	for _, ais := range append([]fais.AIS{{}}, registered...) {
		t.byAIS[ais] = semaphore.NewWeighted(parallelValidations - 1)
	}
	return t
}

func (t turns) take(ctx context.Context, caller Caller) (release func(), err error) {
	own := t.byAIS[fais.AIS{}]
	if len(caller.ActsFor) > 0 && t.byAIS[caller.ActsFor[0]] != nil {
		own = t.byAIS[caller.ActsFor[0]]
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
