package bulk

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server/bulk/internal/pace"
	store "github.com/roadside-xroad/roadside/store/bulk"
	"github.com/roadside-xroad/roadside/store/outbox"
)

// Reference names a request by exactly one of its ids.
type Reference struct {
	store.Reference
	// AIS, if not 0, tells apart the requests of a caller who acts for several.
	AIS int
}

// ByID returns the reference for a global transaction id.
func ByID(id string) Reference { return Reference{Reference: store.Reference{ID: id}} }

func (r Reference) id() string { return cmp.Or(r.ID, r.AISRequestID, r.DataMessageID) }

// Status is a request with what can be said of its future.
type Status struct {
	fais.Request
	Paused bool
	// EstimatedFinish is zero if there is nothing to go by.
	EstimatedFinish time.Time
	// Replies are the data messages to the requester. A search leaves them out.
	Replies []outbox.Entry[fais.Reply]
}

// errUnfinished marks the refusal of a result that is not there yet.
var errUnfinished = errors.New("unfinished")

// Status returns how a request stands. It counts as a poll.
func (s *Service) Status(ctx context.Context, caller Caller, ref Reference) (Status, error) {
	if err := s.takePoll(ctx, caller); err != nil {
		return Status{}, err
	}
	return s.status(ctx, caller, ref)
}

func (s *Service) status(ctx context.Context, caller Caller, ref Reference) (Status, error) {
	request, err := s.find(ctx, caller, ref)
	if err != nil {
		return Status{}, err
	}
	pauses, err := s.store.Pauses(ctx)
	status := describe(request, pauses)
	if err == nil && request.Channel == fais.ViaDataBox {
		status.Replies, err = s.store.Replies().Of(ctx, request.ID)
	}
	return status, err
}

func describe(r fais.Request, pauses []store.Pause) Status {
	status := Status{Request: r, Paused: !r.Finished() && !r.Cancelled && pace.IsPaused(pauses, r.Context)}
	if done := r.Counts.Done(); r.State == fais.Processing && done > 0 && !status.Paused {
		remaining := float64(time.Since(r.StartedAt)) * float64(r.Counts.Total-done) / float64(done)
		const farEnough = float64(365 * 24 * time.Hour)
		status.EstimatedFinish = time.Now().Add(time.Duration(min(remaining, farEnough))).UTC().Round(time.Second)
	}
	return status
}

func (s *Service) takePoll(ctx context.Context, caller Caller) error {
	if caller.channel == fais.ViaCommand || s.config.PollInterval == 0 {
		return nil
	}
	wait, err := s.store.TakePoll(ctx, caller.identity().Key(), s.config.PollInterval, s.config.PollBurst)
	if err != nil || wait == 0 {
		return err
	}
	refusal := problem.New(problem.TooManyRequests, "polling too often: the limit is %d calls at once and then one in %s; ask again in %.0f s",
		s.config.PollBurst, s.config.PollInterval, math.Ceil(wait.Seconds()))
	refusal.RetryAfter = wait
	return refusal
}

// find answers alike for a request that does not exist and for somebody else's.
func (s *Service) find(ctx context.Context, caller Caller, ref Reference) (fais.Request, error) {
	given := slices.DeleteFunc([]string{ref.ID, ref.AISRequestID, ref.DataMessageID}, func(id string) bool { return id == "" })
	if len(given) != 1 {
		return fais.Request{}, problem.New(problem.BadRequest, "name the request by one id: its own, the AIS's, or the data message's")
	}
	found, err := s.store.Find(ctx, ref.Reference)
	if err != nil {
		return fais.Request{}, err
	}
	found = slices.DeleteFunc(found, func(r fais.Request) bool { return !caller.sees(r) || (ref.AIS != 0 && r.AIS != ref.AIS) })
	proven := slices.DeleteFunc(slices.Clone(found), func(r fais.Request) bool { return !r.Proven })
	switch {
	case len(found) == 0:
		return fais.Request{}, problem.New(problem.NotFound, "there is no such request")
	case len(proven) > 1:
		return fais.Request{}, problem.New(problem.Conflict, "several of your AISes have a request with that id; name the AIS")
	case len(proven) == 1:
		return proven[0], nil
	}
	return found[len(found)-1], nil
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
		return Status{}, problem.New(problem.Conflict, "the request has not been validated yet")
	}
	if !request.Finished() && !request.Cancelled {
		if err := s.store.Cancel(ctx, request.Key); err != nil {
			return Status{}, err
		}
		s.config.Log.InfoContext(ctx, "bulk request cancelled", "transaction_id", request.ID, "caller", caller.name)
		s.wakeProcessor.Ring()
		s.wakeResults.Ring()
	}
	return s.status(ctx, caller, ByID(request.ID))
}

// Part is one part of a result.
type Part struct {
	Request fais.Request
	Number  int
	// FirstPosition is that of the first of Results.
	FirstPosition int64
	Results       []fais.Result
}

// Part puts a part of a result together. Asking before there is one counts as a poll.
func (s *Service) Part(ctx context.Context, caller Caller, ref Reference, number int) (Part, error) {
	if err := audit.Record(ctx, audit.ReadResult, ref.id(), fmt.Sprint("part ", number)); err != nil {
		return Part{}, err
	}
	request, err := s.find(ctx, caller, ref)
	if err != nil || !request.Finished() {
		if refusal := s.takePoll(ctx, caller); refusal != nil {
			return Part{}, refusal
		}
	}
	switch {
	case err != nil:
		return Part{}, err
	case !request.Finished():
		return Part{}, fmt.Errorf("%w: %w", errUnfinished,
			problem.New(problem.Conflict, "the request has not finished yet: %d of %d items are done", request.Counts.Done(), request.Counts.Total))
	case number < 1 || number > request.Parts:
		return Part{}, problem.New(problem.NotFound, "the result has the parts 1 to %d", request.Parts)
	}
	return s.readPart(ctx, request, number)
}

// Results returns the items' results that follow a position, also while a request is being processed.
func (s *Service) Results(ctx context.Context, request fais.Request, after int64, limit int) ([]store.PlacedResult, error) {
	if err := audit.Record(ctx, audit.ReadResult, request.ID, fmt.Sprint("items after ", after)); err != nil {
		return nil, err
	}
	return s.store.ResultsAfter(ctx, request.Key, after, limit)
}

func (s *Service) readPart(ctx context.Context, request fais.Request, number int) (Part, error) {
	part, whole := Part{Request: request, Number: number}, !request.Purged
	if whole && request.State == fais.Processed {
		var span store.Part
		var err error
		if span, part.Results, whole, err = s.store.Results(ctx, request.Key, number); err != nil {
			return Part{}, err
		}
		part.FirstPosition = span.First
	}
	if !whole {
		return Part{}, problem.New(problem.Gone, "the result has been purged")
	}
	return part, nil
}
