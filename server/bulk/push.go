package bulk

import (
	"context"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server/bulk/internal/pace"
	"github.com/roadside-xroad/roadside/server/bulk/internal/sanitize"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// In PUSH mode a call only starts an item. The item then goes back to the
// database, held so that it counts against the limits, with the result that it
// gets if the hold runs out. A notice finishes it in whatever state it is.

func noticed(row fais.Row, notice egov.Notice) fais.Result {
	result := row.Result(pace.OutcomeOf(notice.Status), sanitize.ForStorage(notice.Status.SubCode), sanitize.ForStorage(problem.Mask(notice.Status.Text)))
	result.AnswerID = sanitize.ForStorage(notice.AnswerID)
	return result
}

// TakeNotice records ISSS's notice that an item is complete. It may be a repeat, late, or ahead of the answer to our call.
func (s *Service) TakeNotice(ctx context.Context, notice egov.Notice) (effect egov.NoticeEffect, transactionID string, err error) {
	prefix, position, ok := fais.SplitCallID(notice.CallID)
	if !ok {
		return egov.NoticeUnknown, "", nil
	}
	err = s.store.Schedule(ctx, uuid.NewString(), func(tx *store.Scheduler) error {
		request, found, err := tx.FindByCall(ctx, prefix)
		if effect, transactionID = egov.NoticeUnknown, request.ID; !found || !request.Push {
			return err
		}
		waited, err := tx.FinishUnclaimed(ctx, request.Key, position, func(row fais.Row) fais.Result { return noticed(row, notice) })
		if effect = egov.NoticeRecorded; !waited && err == nil {
			effect, err = takeLateNotice(ctx, tx, request, position, notice)
		}
		return err
	})
	s.wakeProcessor.Ring()
	s.wakeResults.Ring()
	return effect, transactionID, err
}

// takeLateNotice settles an unknown outcome, unless the result's parts are fixed.
func takeLateNotice(ctx context.Context, tx *store.Scheduler, request fais.Request, position int64, notice egov.Notice) (egov.NoticeEffect, error) {
	old, found, err := tx.Result(ctx, request.Key, position)
	switch {
	case !found:
		return egov.NoticeUnknown, err
	case old.Outcome != fais.Unknown:
		return egov.NoticeRepeated, nil
	case request.Finished():
		return egov.NoticeTooLate, nil
	}
	result := noticed(fais.Row{Number: old.Row, ICO: old.ICO, LocalAIFO: old.LocalAIFO}, notice)
	if result.MaxSize() > old.MaxSize() { // The parts may be being measured right now.
		result.Message = ""
	}
	return egov.NoticeRecorded, tx.Correct(ctx, store.Finished{RequestKey: request.Key, Position: position, Result: result}, old.Outcome)
}
