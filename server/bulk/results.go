package bulk

import (
	"context"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/server/bulk/internal/pace"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

const (
	// partHeaderBytes is set aside in each part for what surrounds the items.
	partHeaderBytes = 2000
	cancelledPerRun = 1000
	sizesPerRead    = 10_000
	sweepInterval   = time.Minute
)

// RunResults ends cancelled items, finishes requests and purges old ones, until ctx ends.
func (s *Service) RunResults(ctx context.Context) {
	owner := uuid.NewString()
	var sweptAt time.Time
	s.runStage(ctx, "result", s.wakeResults, func(ctx context.Context) (bool, error) {
		if worked, err := s.finishRequests(ctx, owner); worked || err != nil {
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
	active, err := s.store.Active(ctx)
	for i := 0; i < len(active) && err == nil; i++ {
		var ended bool
		switch request := active[i]; {
		case request.Done == request.Total:
			ended, err = true, s.complete(ctx, request)
		case request.Cancelled:
			ended, err = s.endCancelled(ctx, owner, request.Key)
		}
		worked = worked || ended
	}
	return worked, err
}

func (s *Service) endCancelled(ctx context.Context, owner string, key int64) (ended bool, err error) {
	err = s.store.Schedule(ctx, owner, func(tx *store.Scheduler) error {
		request, err := tx.Request(ctx, key)
		if err != nil {
			return err
		}
		items, err := tx.Claim(ctx, key, cancelledPerRun, time.Minute)
		if err != nil {
			return err
		}
		finished := make([]store.Finished, len(items))
		for i, item := range items {
			finished[i] = store.Finished{RequestKey: key, Position: item.Position, Result: cancelledResult(item, request.Definition)}
		}
		ended = len(items) > 0
		return tx.Finish(ctx, finished)
	})
	return ended, err
}

// cancelledResult never calls a write undone that may have been carried out.
func cancelledResult(item store.Item, d fais.Definition) fais.Result {
	const code = "CANCELLED"
	switch {
	case item.Pending != nil && d.Push:
		return *item.Pending
	case item.Pending != nil:
		return pace.WithoutAIFOs(*item.Pending, "the request was cancelled first")
	case (d.Write || d.Push) && item.Attempts > 1: // This claim is one.
		return item.Row.Result(fais.Unknown, code, "the request was cancelled, but an earlier attempt got no answer and may have been carried out")
	}
	return item.Row.Result(fais.Error, code, "the request was cancelled")
}

// complete divides a request's results into parts.
func (s *Service) complete(ctx context.Context, request store.Active) error {
	var parts []store.Part
	var room int64
	for position := int64(0); position < request.Total; {
		sizes, err := s.store.ResultSizes(ctx, request.Key, position, sizesPerRead)
		if err != nil || len(sizes) == 0 { // Another node has finished and purged it.
			return err
		}
		for _, size := range sizes {
			if position++; size > room {
				parts, room = append(parts, store.Part{First: position}), s.config.PartBytes-partHeaderBytes
			}
			parts[len(parts)-1].Last, room = position, room-size
		}
	}
	done, completed, err := s.store.Complete(ctx, request.Key, parts, uuid.NewString(), time.Now())
	if completed && err == nil {
		s.dataBox.WakeSender()
		s.config.Log.InfoContext(ctx, "bulk request processed", "transaction_id", done.ID, "outcome", done.Outcome(),
			"succeeded", done.Counts.Succeeded, "failed", done.Counts.Failed, "unknown", done.Counts.Unknown, "parts", done.Parts)
	}
	return err
}

// Purge deletes the results of the requests that finished before a time, and
// erases all that was ever deleted from the database's files. It returns how many requests it purged.
func (s *Service) Purge(ctx context.Context, finishedBefore time.Time) (count int, err error) {
	if err := audit.Record(ctx, audit.PurgeResults, "", "finished before", finishedBefore.UTC().Format(time.RFC3339)); err != nil {
		return 0, err
	}
	for {
		purged, err := s.store.PurgeNext(ctx, finishedBefore)
		if err != nil {
			return count, err
		}
		if !purged {
			break
		}
		count++
	}
	if err := s.store.Sweep(ctx, time.Now()); err != nil {
		return count, err
	}
	return count, s.store.Scrub(ctx)
}
