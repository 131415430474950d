package bulk

import (
	"context"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server/bulk/internal/validation"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// Submit validates a request and stores it, accepted or rejected. A repeat
// returns the first request; the same AIS request id with other content is a conflict.
func (s *Service) Submit(ctx context.Context, caller Caller, draft Draft) (fais.Request, error) {
	if err := audit.Record(ctx, audit.SubmitRequest, draft.AISRequestID); err != nil {
		return fais.Request{}, err
	}
	request := fais.Request{
		ID: uuid.NewString(), Definition: draft.Definition, Channel: caller.channel, Caller: caller.name, CallID: caller.callID,
		Proven: caller.identity().Proves(draft.unwrap()), CallPrefix: fais.NewCallPrefix(), ReceivedAt: time.Now(),
	}
	submission, err := validation.Identify(caller.identity(), draft.unwrap(), request.Proven)
	if err != nil {
		return fais.Request{}, err
	}
	if earlier, found, err := s.findEarlier(ctx, submission); found || err != nil {
		return earlier, err
	}
	if err := s.validator.Validate(ctx, caller.identity(), draft.unwrap(), &request); err != nil {
		return fais.Request{}, err
	}
	added, err := s.store.Add(ctx, request, submission)
	if err != nil {
		return fais.Request{}, err
	}
	if added {
		s.logVerdict(ctx, request)
	}
	// Read back, so that the first answer is the same as a repeat's to the last digit.
	stored, _, err := s.findEarlier(ctx, submission)
	return stored, err
}

func (s *Service) logVerdict(ctx context.Context, r fais.Request) {
	s.wakeInitiator.Ring()
	s.config.Log.InfoContext(ctx, "bulk request "+string(r.State), "transaction_id", r.ID, "channel", r.Channel, "caller", r.Caller,
		"context", r.Context, "items", r.Counts.Total, "reasons", r.ReasonCount)
}

func (s *Service) findEarlier(ctx context.Context, submission store.Submission) (fais.Request, bool, error) {
	earlier, found, same, err := s.store.Earlier(ctx, submission)
	if found && !same && err == nil {
		err = &problem.Error{Code: problem.Conflict, Message: validation.UsedID(earlier)}
	}
	return earlier, found, err
}
