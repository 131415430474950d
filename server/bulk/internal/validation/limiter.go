package validation

import (
	"context"

	"golang.org/x/sync/semaphore"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
)

// parallelValidations bounds the memory that submissions take.
const parallelValidations = 3

// limiter bounds the validations that run at once. One AIS may take all places but
// one, so a requester with many large requests does not keep another waiting.
type limiter struct {
	all   *semaphore.Weighted
	byAIS map[fais.AIS]*semaphore.Weighted
}

// unregistered is the key in limiter.byAIS that all callers without an AIS share.
var unregistered fais.AIS

func newLimiter(registered []fais.AIS) limiter {
	const perAIS = parallelValidations - 1
	byAIS := map[fais.AIS]*semaphore.Weighted{unregistered: semaphore.NewWeighted(perAIS)}
	for _, ais := range registered {
		byAIS[ais] = semaphore.NewWeighted(perAIS)
	}
	return limiter{all: semaphore.NewWeighted(parallelValidations), byAIS: byAIS}
}

// acquire waits until the caller may start a validation.
func (l limiter) acquire(ctx context.Context, caller Caller) (release func(), err error) {
	own := l.byAIS[unregistered]
	if len(caller.ActsFor) > 0 && l.byAIS[caller.ActsFor[0]] != nil {
		own = l.byAIS[caller.ActsFor[0]]
	}
	if err := own.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	if err := l.all.Acquire(ctx, 1); err != nil {
		own.Release(1)
		return nil, err
	}
	return func() {
		l.all.Release(1)
		own.Release(1)
	}, nil
}
