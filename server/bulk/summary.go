package bulk

import (
	"context"
	"errors"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// Summary is what a [Status] leaves out, because it costs more to find. It holds no personal data.
type Summary struct {
	Request fais.Request
	// Tally is empty once the result is purged.
	store.Tally
	// Waits is what holds the request up, the weightiest first.
	Waits []Wait
	// RetryOf is the id of the request whose items this one retries, if any.
	RetryOf string
}

// Summary counts a request's items by outcome and code, and finds why it waits. It counts as a poll.
func (s *Service) Summary(ctx context.Context, caller Caller, ref Reference) (Summary, error) {
	if err := s.takePoll(ctx, caller); err != nil {
		return Summary{}, err
	}
	request, err := s.find(ctx, caller, ref)
	if err != nil {
		return Summary{}, err
	}
	summary := Summary{Request: request}
	summary.Tally, err = s.store.Tally(ctx, request.Key)
	if err != nil && !errors.Is(err, store.ErrPurged) {
		return Summary{}, err
	}
	summary.RetryOf, err = s.store.RetryOf(ctx, request.Key)
	if err != nil {
		return Summary{}, err
	}
	summary.Waits, err = s.findWaits(ctx, caller, request)
	return summary, err
}
