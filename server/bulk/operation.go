package bulk

import (
	"context"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server/bulk/internal/sanitize"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// Search returns requests without their reasons, newest first.
func (s *Service) Search(ctx context.Context, filter store.Filter, limit int) ([]Status, error) {
	requests, err := s.store.Search(ctx, filter, limit)
	if err != nil {
		return nil, err
	}
	pauses, err := s.store.Pauses(ctx)
	statuses := make([]Status, len(requests))
	for i, request := range requests {
		statuses[i] = newStatus(request, pauses)
	}
	return statuses, err
}

// SetPaused pauses a context on all nodes, or lifts the operator's pause.
// Resuming also has every outage of the context probed at once, even if that risks a write.
func (s *Service) SetPaused(ctx context.Context, name string, paused bool) error {
	action := audit.ResumeContext
	if paused {
		action = audit.PauseContext
	}
	if err := audit.Record(ctx, action, name); err != nil {
		return err
	}
	defer s.wakeProcessor.Ring()
	if name == "" || sanitize.ForStorage(name) != name {
		return problem.New(problem.ParameterInvalid, "no context can have that name")
	}
	key := store.PauseKey{Kind: store.ByOperator, Name: name}
	return s.store.Schedule(ctx, uuid.NewString(), func(tx *store.Scheduler) error {
		if paused {
			return tx.SetPause(ctx, store.Pause{PauseKey: key})
		}
		if err := tx.Lift(ctx, key); err != nil {
			return err
		}
		return probeAtOnce(ctx, tx, name)
	})
}

func probeAtOnce(ctx context.Context, tx *store.Scheduler, name string) error {
	pauses, err := tx.Pauses(ctx)
	if err != nil {
		return err
	}
	for _, pause := range pauses {
		if !pause.Holds(name) {
			continue
		}
		pause.ProbeAt = tx.Now
		pause.WriteProbeAt = tx.Now
		if err := tx.SetPause(ctx, pause); err != nil {
			return err
		}
	}
	return nil
}

// Cancel ends a request's waiting items with an error. Calls under way finish.
func (s *Service) Cancel(ctx context.Context, caller Caller, ref Reference) (Status, error) {
	if err := audit.Record(ctx, audit.CancelRequest, ref.id()); err != nil {
		return Status{}, err
	}
	request, err := s.find(ctx, caller, ref)
	if err != nil {
		return Status{}, err
	}
	if request.State == fais.New {
		return Status{}, problem.New(problem.NotValidated, "the request has not been validated yet")
	}
	if !request.Finished() && !request.Cancelled {
		if err := s.store.Cancel(ctx, request.Key); err != nil {
			return Status{}, err
		}
		s.config.Log.InfoContext(ctx, "bulk request cancelled", "transaction_id", request.ID, "caller", caller.name)
		s.wakeProcessor.Ring()
		s.wakeResults.Ring()
	}
	return s.readStatus(ctx, caller, ByID(request.ID))
}

// Purge deletes the results of the requests that finished before a time, and
// erases all that was ever deleted from the database's files. It returns how many requests it purged.
func (s *Service) Purge(ctx context.Context, finishedBefore time.Time) (count int, err error) {
	cutoff := finishedBefore.UTC().Format(time.RFC3339)
	if err := audit.Record(ctx, audit.PurgeResults, "", "finished before", cutoff); err != nil {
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
	// An upload holds the same personal data as its request, and was sent before that finished.
	if err := s.store.PurgeUploads(ctx, finishedBefore.Add(uploadLifetime)); err != nil {
		return count, err
	}
	if err := s.store.Sweep(ctx, time.Now()); err != nil {
		return count, err
	}
	return count, s.store.Scrub(ctx)
}
