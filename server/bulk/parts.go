package bulk

import (
	"context"
	"errors"
	"fmt"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// errUnfinished marks the refusal of a result that is not there yet, for which E153 has a code of its own.
var errUnfinished = errors.New("unfinished")

// Part is one part of a result.
type Part struct {
	Request fais.Request
	Number  int
	// FirstPosition is the position in the request of the item that Results begins with.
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
		if pollErr := s.takePoll(ctx, caller); pollErr != nil {
			return Part{}, pollErr
		}
	}
	switch {
	case err != nil:
		return Part{}, err
	case !request.Finished():
		return Part{}, fmt.Errorf("%w: %w", errUnfinished, notFinished(request))
	case number < 1 || number > request.Parts:
		return Part{}, problem.New(problem.PartUnknown, "the result has the parts 1 to %d", request.Parts)
	}
	return s.readPart(ctx, request, number)
}

// Results returns the items' results that follow a position, also while a request is being processed.
func (s *Service) Results(
	ctx context.Context, request fais.Request, after int64, limit int,
) ([]store.PlacedResult, error) {
	if err := audit.Record(ctx, audit.ReadResult, request.ID, fmt.Sprint("items after ", after)); err != nil {
		return nil, err
	}
	return s.store.ResultsAfter(ctx, request.Key, after, limit)
}

// readPart reads a part of a finished request's result. That of a rejected request has no items.
func (s *Service) readPart(ctx context.Context, request fais.Request, number int) (Part, error) {
	if request.Purged {
		return Part{}, resultPurged()
	}
	if request.State != fais.Processed {
		return Part{Request: request, Number: number}, nil
	}
	span, results, whole, err := s.store.Results(ctx, request.Key, number)
	if err != nil {
		return Part{}, err
	}
	if !whole {
		// A purge has begun since the request was read.
		return Part{}, resultPurged()
	}
	return Part{Request: request, Number: number, FirstPosition: span.First, Results: results}, nil
}

func notFinished(request fais.Request) error {
	const format = "the request has not finished yet: %d of %d items are done"
	return problem.New(problem.NotFinished, format, request.Counts.Done(), request.Counts.Total)
}

func resultPurged() error { return problem.New(problem.ContentPurged, "the result has been purged") }
