package bulk

import (
	"context"
	"strings"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/server/bulk/internal/pace"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// TakeNotice records ISSS's notice that an item in PUSH mode is complete.
// The notice may be a repeat, come late, or come before the answer to our call.
func (s *Service) TakeNotice(
	ctx context.Context, notice egov.Notice,
) (effect egov.NoticeEffect, transactionID string, err error) {
	prefix, position, ok := fais.SplitCallID(notice.CallID)
	if !ok {
		return egov.NoticeUnknown, "", nil
	}
	err = s.store.Schedule(ctx, uuid.NewString(), func(tx *store.Scheduler) error {
		request, found, err := tx.FindByCall(ctx, prefix)
		transactionID = request.ID
		if !found || !request.Push {
			effect = egov.NoticeUnknown
			return err
		}
		effect, err = recordNotice(ctx, tx, request, position, notice)
		return err
	})
	s.wakeProcessor.Ring()
	s.wakeResults.Ring()
	return effect, transactionID, err
}

// recordNotice finishes an item in whatever state it is, or corrects its result if it has one.
func recordNotice(
	ctx context.Context, tx *store.Scheduler, request fais.Request, position int64, notice egov.Notice,
) (egov.NoticeEffect, error) {
	resultFor := func(row fais.Row) fais.Result {
		result := pace.StatusResult(row, egov.Answer{ID: notice.AnswerID, Status: notice.Status}, request.Write)
		if !strings.EqualFold(notice.CallID, request.CallPrefix.CallID(position)) {
			result.CallID = uuid.MustParse(notice.CallID).String() // The item was found by this id.
		}
		return result
	}
	wasUnfinished, err := tx.FinishUnclaimed(ctx, request.Key, position, resultFor)
	if err != nil || wasUnfinished {
		return egov.NoticeRecorded, err
	}

	// Only an unknown outcome is corrected, and only until the parts of the result are fixed.
	old, found, err := tx.Result(ctx, request.Key, position)
	switch {
	case !found:
		return egov.NoticeUnknown, err
	case old.Outcome != fais.Unknown:
		return egov.NoticeRepeated, nil
	case request.Finished():
		return egov.NoticeTooLate, nil
	}
	result := resultFor(fais.Row{Number: old.Row, ICO: old.ICO, LocalAIFO: old.LocalAIFO})
	if result.MaxSize() > old.MaxSize() {
		// The result must not grow, since the result stage may have used its size to divide the parts already.
		result.Message = ""
	}
	corrected := store.Finished{RequestKey: request.Key, Position: position, Result: result}
	return egov.NoticeRecorded, tx.Correct(ctx, corrected, old.Outcome)
}
