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
	sender := caller.identity()
	submitted := draft.unwrap()
	request := fais.Request{
		ID:         uuid.NewString(),
		Definition: draft.Definition,
		Channel:    caller.channel,
		Caller:     caller.name,
		CallID:     caller.callID,
		Proven:     sender.Proves(submitted),
		CallPrefix: fais.NewCallPrefix(),
		ReceivedAt: time.Now(),
	}
	submission, err := validation.Identify(sender, submitted)
	if err != nil {
		return fais.Request{}, err
	}
	earlier, found, err := s.findEarlier(ctx, submission)
	if err != nil || found {
		return earlier, err
	}

	if err := s.validator.Validate(ctx, sender, submitted, &request); err != nil {
		return fais.Request{}, err
	}
	added, err := s.store.Add(ctx, request, submission)
	if err != nil {
		return fais.Request{}, err
	}
	if added {
		s.afterValidation(ctx, request)
	}
	// The request is read back, so that the first answer is exactly that of a repeat.
	stored, _, err := s.findEarlier(ctx, submission)
	return stored, err
}

// afterValidation wakes the initiator for a request that has been stored as accepted or rejected, and logs it.
func (s *Service) afterValidation(ctx context.Context, request fais.Request) {
	s.wakeInitiator.Ring()
	s.config.Log.InfoContext(ctx, "bulk request "+string(request.State),
		"transaction_id", request.ID,
		"channel", request.Channel,
		"caller", request.Caller,
		"context", request.Context,
		"items", request.Counts.Total,
		"reasons", request.ReasonCount,
	)
}

// findEarlier returns the request that a submission repeats, if any. One with other content is a conflict.
func (s *Service) findEarlier(ctx context.Context, submission store.Submission) (fais.Request, bool, error) {
	earlier, found, sameContent, err := s.store.Earlier(ctx, submission)
	if err == nil && found && !sameContent {
		err = problem.New(problem.KeyReused, "%s", validation.UsedIDMessage(earlier))
	}
	return earlier, found, err
}
