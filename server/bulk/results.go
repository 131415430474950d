package bulk

import (
	"context"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/server/bulk/internal/pace"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

const (
	// partHeaderBytes is set aside in each part for what surrounds the items.
	partHeaderBytes = 2000
	// cancelledPerTransaction and sizesPerRead keep each use of the database short.
	cancelledPerTransaction = 1000
	sizesPerRead            = 10_000
	// sweepInterval is how often the store is cleared of what has expired.
	sweepInterval = time.Minute
)

// itemBytesPerPart returns how many bytes the items in one part of a result may take.
func (s *Service) itemBytesPerPart() int64 { return s.config.PartBytes - partHeaderBytes }

// RunResults ends cancelled items, finishes requests and purges old ones, until ctx ends.
func (s *Service) RunResults(ctx context.Context) {
	owner := uuid.NewString()
	var sweptAt time.Time
	s.stage("result", s.wakeResults).Run(ctx, func(ctx context.Context) (bool, error) {
		worked, err := s.finishRequests(ctx, owner)
		if err != nil || worked {
			return worked, err
		}
		if time.Since(sweptAt) > sweepInterval {
			sweptAt = time.Now()
			return true, s.store.Sweep(ctx, sweptAt)
		}
		return s.store.PurgeNext(ctx, time.Now().Add(-s.config.Retention))
	})
}

func (s *Service) finishRequests(ctx context.Context, owner string) (worked bool, err error) {
	ending, err := s.store.Ending(ctx)
	if err != nil {
		return false, err
	}
	for _, request := range ending {
		advanced, err := s.finishRequest(ctx, owner, request)
		worked = worked || advanced
		if err != nil {
			return worked, err
		}
	}
	return worked, nil
}

// finishRequest completes a request whose items all have results, or ends some items of a cancelled one.
func (s *Service) finishRequest(ctx context.Context, owner string, request store.Active) (worked bool, err error) {
	if request.Done == request.Total {
		return true, s.complete(ctx, request)
	}
	return s.endCancelledItems(ctx, owner, request.Key)
}

// endCancelledItems gives results to a batch of waiting items, and reports whether there were any.
func (s *Service) endCancelledItems(ctx context.Context, owner string, key int64) (ended bool, err error) {
	err = s.store.Schedule(ctx, owner, func(tx *store.Scheduler) error {
		request, err := tx.Request(ctx, key)
		if err != nil {
			return err
		}
		items, err := tx.Claim(ctx, key, cancelledPerTransaction, time.Minute)
		if err != nil {
			return err
		}
		finished := make([]store.Finished, len(items))
		for i, item := range items {
			result := cancelledResult(item, &request)
			finished[i] = store.Finished{RequestKey: key, Position: item.Position, Result: result}
		}
		ended = len(items) > 0
		return tx.Finish(ctx, finished)
	})
	return ended, err
}

// cancelledResult returns the result of a cancelled item. A call that may have been carried out is never an error.
func cancelledResult(item store.Item, request *fais.Request) fais.Result {
	if result, inDoubt := pace.ResultInDoubt(item, request); inDoubt {
		return result
	}
	if item.Pending != nil {
		return pace.WithoutAIFOs(*item.Pending, "the request was cancelled first")
	}
	return item.Row.Result(fais.Error, "CANCELLED", "the request was cancelled")
}

// complete divides a request's results into parts, and marks it as processed.
func (s *Service) complete(ctx context.Context, request store.Active) error {
	parts, found, err := s.divideIntoParts(ctx, request)
	if err != nil || !found {
		return err
	}
	processed, completed, err := s.store.Complete(ctx, request.Key, parts, uuid.NewString(), time.Now())
	if err != nil || !completed {
		return err
	}
	s.dataBox.WakeSender()
	s.config.Log.InfoContext(ctx, "bulk request processed",
		"transaction_id", processed.ID,
		"outcome", processed.Outcome(),
		"succeeded", processed.Counts.Succeeded,
		"failed", processed.Counts.Failed,
		"unknown", processed.Counts.Unknown,
		"parts", processed.Parts,
	)
	return nil
}

// divideIntoParts fills each part with as many results as fit, in order.
// It finds no results if another node has completed and purged the request meanwhile.
func (s *Service) divideIntoParts(ctx context.Context, request store.Active) ([]store.Part, bool, error) {
	var parts []store.Part
	var position, bytesLeft int64
	for position < request.Total {
		sizes, err := s.store.ResultSizes(ctx, request.Key, position, sizesPerRead)
		if err != nil || len(sizes) == 0 {
			return nil, false, err
		}
		for _, size := range sizes {
			position++
			if size > bytesLeft {
				parts = append(parts, store.Part{First: position})
				bytesLeft = s.itemBytesPerPart()
			}
			parts[len(parts)-1].Last = position
			bytesLeft -= size
		}
	}
	return parts, true, nil
}
