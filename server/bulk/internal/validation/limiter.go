package validation

import (
	"context"
	"sync"

	"golang.org/x/sync/semaphore"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
)

// parallelValidations bounds the memory that submissions take.
const parallelValidations = 3

// limiter bounds the validations that run at once. One AIS may take all places but
// one, so a requester with many large requests does not keep another waiting.
type limiter struct {
	all *semaphore.Weighted

	mutex sync.Mutex
	// byAIS stays small, since a caller acts only for registered AISes. All callers without one share the zero value.
	byAIS map[fais.AIS]*semaphore.Weighted
}

func newLimiter() *limiter {
	return &limiter{all: semaphore.NewWeighted(parallelValidations), byAIS: map[fais.AIS]*semaphore.Weighted{}}
}

func (l *limiter) placesOf(caller Caller) *semaphore.Weighted {
	var ais fais.AIS
	if len(caller.ActsFor) > 0 {
		ais = caller.ActsFor[0]
	}
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.byAIS[ais] == nil {
		l.byAIS[ais] = semaphore.NewWeighted(parallelValidations - 1)
	}
	return l.byAIS[ais]
}

// acquire waits until the caller may start a validation.
func (l *limiter) acquire(ctx context.Context, caller Caller) (release func(), err error) {
	own := l.placesOf(caller)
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
