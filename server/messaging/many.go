package messaging

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/messaging"
)

// MessageSelection has either IDs, or All with what narrows that.
type MessageSelection struct {
	IDs []string
	// All selects every message that needs attention for a reason.
	All amqpprofile.FollowUp
	// Peer, if not 0, selects only the messages to or from one peer.
	Peer amqpprofile.HERID
	Portion
}

// DeadLetterSelection has either Keys, or All with what narrows that.
type DeadLetterSelection struct {
	Keys []int64
	All  bool
	Portion
}

// Portion narrows a selection of all, which is worked off from the oldest on.
type Portion struct {
	// Own, if not 0, is one of the caller's parties.
	Own amqpprofile.HERID
	// Cursor is the Next of the call before.
	Cursor string
	// Limit is the most to act on. With 0 there is none.
	Limit int
}

// Outcome is what came of an action on one of many.
type Outcome[ID any] struct {
	ID ID
	// Refusal is nil if it was done.
	Refusal *Refused
}

// Refused is the error that an action would have ended with, had it been asked for alone.
type Refused struct{ Code, Cause, ProtocolCode, Reason string }

// Outcomes is what came of an action on many. If that has failed midway, it has those that came before.
type Outcomes[ID any] struct {
	Each []Outcome[ID]
	// Next is the cursor for the rest, if the limit has left any.
	Next string
}

// Done counts those that were not refused.
func (o Outcomes[ID]) Done() (count int) {
	for _, outcome := range o.Each {
		if outcome.Refusal == nil {
			count++
		}
	}
	return count
}

// DismissMessages notes that somebody has dealt with messages, so that they are no longer a concern.
func (s *Service) DismissMessages(
	ctx context.Context, caller Caller, selection MessageSelection,
) (Outcomes[string], error) {
	ids, next, err := s.selectMessages(ctx, caller, selection)
	if err != nil {
		return Outcomes[string]{}, err
	}
	return forEach(ctx, caller, ids, next, s.dismiss)
}

// ResendMessages is [Service.Resend] for many.
func (s *Service) ResendMessages(
	ctx context.Context, caller Caller, selection MessageSelection,
) (Outcomes[string], error) {
	if selection.All == amqpprofile.FollowUpRejected {
		return Outcomes[string]{}, problem.New(problem.SelectionInvalid,
			"rejected documents would be rejected again; mend them, and send them with new MsgIds")
	}
	ids, next, err := s.selectMessages(ctx, caller, selection)
	if err != nil {
		return Outcomes[string]{}, err
	}
	return forEach(ctx, caller, ids, next, func(ctx context.Context, caller Caller, id string) error {
		_, err := s.Resend(ctx, caller, id)
		return err
	})
}

// ReplayDeadLetters is [Service.Replay] for many.
func (s *Service) ReplayDeadLetters(
	ctx context.Context, caller Caller, selection DeadLetterSelection,
) (Outcomes[int64], error) {
	keys, next, err := s.selectDeadLetters(ctx, caller, selection)
	if err != nil {
		return Outcomes[int64]{}, err
	}
	return forEach(ctx, caller, keys, next, s.Replay)
}

// DiscardDeadLetters is [Service.Discard] for many.
func (s *Service) DiscardDeadLetters(
	ctx context.Context, caller Caller, selection DeadLetterSelection,
) (Outcomes[int64], error) {
	keys, next, err := s.selectDeadLetters(ctx, caller, selection)
	if err != nil {
		return Outcomes[int64]{}, err
	}
	return forEach(ctx, caller, keys, next, s.Discard)
}

// forEach gives each its own transaction and its own entry in the audit trail. It goes on after a refusal, and stops
// at a failure of our own, which the rest would meet too.
func forEach[ID any](
	ctx context.Context, caller Caller, ids []ID, next string, act func(context.Context, Caller, ID) error,
) (Outcomes[ID], error) {
	outcomes := Outcomes[ID]{Next: next}
	for _, id := range ids {
		outcome := Outcome[ID]{ID: id}
		step := audit.Step(ctx)
		if err := act(step, caller, id); err != nil {
			noteErr := audit.Fail(step, err)
			refusal, isRefusal := errors.AsType[*problem.Error](err)
			if !isRefusal {
				return outcomes, errors.Join(err, noteErr)
			}
			if noteErr != nil {
				return outcomes, noteErr
			}
			outcome.Refusal = &Refused{
				Code:         string(refusal.Code),
				Cause:        refusal.Cause.String(),
				ProtocolCode: refusal.ProtocolCode,
				Reason:       refusal.Message,
			}
		}
		outcomes.Each = append(outcomes.Each, outcome)
	}
	return outcomes, nil
}

func (s *Service) selectMessages(
	ctx context.Context, caller Caller, selection MessageSelection,
) (ids []string, next string, err error) {
	all := selection.All != ""
	if err := checkSelection(len(selection.IDs), all, selection.narrows() || selection.Peer != 0); err != nil {
		return nil, "", err
	}
	if !all {
		return withoutRepeats(convertAll(selection.IDs, amqpprofile.CanonicalID)), "", nil
	}
	if !slices.Contains(amqpprofile.FollowUps(), selection.All) {
		return nil, "", problem.New(problem.SelectionInvalid, "all takes rejected, undelivered or overdue")
	}
	own, err := narrow(caller.uses, selection.Own)
	if err != nil {
		return nil, "", err
	}
	filter := store.Filter{FollowUp: selection.All, Peer: selection.Peer}
	found, err := s.store.Search(ctx, filter, s.overdueBefore(), store.Page{Own: own, Limit: math.MaxInt32})
	if err != nil {
		return nil, "", err
	}
	slices.Reverse(found)
	found, next, err = cut(found, selection.Portion, func(m amqpprofile.Message) int64 { return m.Key })
	return convertAll(found, func(m amqpprofile.Message) string { return m.ID }), next, err
}

func (s *Service) selectDeadLetters(
	ctx context.Context, caller Caller, selection DeadLetterSelection,
) (keys []int64, next string, err error) {
	own, err := narrow(caller.operates, selection.Own)
	if err != nil {
		return nil, "", err
	}
	if err := checkSelection(len(selection.Keys), selection.All, selection.narrows()); err != nil {
		return nil, "", err
	}
	if !selection.All {
		return withoutRepeats(selection.Keys), "", nil
	}
	if keys, err = s.store.DeadLetterKeys(ctx, own); err != nil {
		return nil, "", err
	}
	return cut(keys, selection.Portion, func(key int64) int64 { return key })
}

func (p Portion) narrows() bool { return p.Own != 0 || p.Cursor != "" }

func checkSelection(named int, all, narrowed bool) error {
	switch {
	case named == 0 && !all:
		return problem.New(problem.SelectionInvalid, "nothing is selected; name some, or ask for all")
	case named > 0 && all:
		return problem.New(problem.SelectionInvalid, "name some or ask for all, but not both")
	case named > 0 && narrowed:
		return problem.New(problem.SelectionInvalid, "a party, a peer or a cursor goes only with all")
	}
	return nil
}

func withoutRepeats[ID comparable](ids []ID) (unique []ID) {
	seen := map[ID]bool{}
	for _, id := range ids {
		if !seen[id] {
			unique = append(unique, id)
		}
		seen[id] = true
	}
	return unique
}

// cut returns a portion of rows that are in the order of their keys, and the cursor for the rest.
//
// A cursor has the last key that was taken, and the last that the first call saw. A dead letter that fails again comes
// back under a new key, so without that bound a caller who follows the cursors might never reach the end.
func cut[Row any](rows []Row, portion Portion, key func(Row) int64) (taken []Row, next string, err error) {
	const cursorFormat = "%d-%d"
	if portion.Cursor != "" {
		var after, upTo int64
		if _, err := fmt.Sscanf(portion.Cursor, cursorFormat, &after, &upTo); err != nil {
			return nil, "", problem.New(problem.CursorInvalid, "the cursor is not the next of an earlier answer")
		}
		rows = slices.DeleteFunc(rows, func(row Row) bool { return key(row) <= after || key(row) > upTo })
	}
	if portion.Limit <= 0 || len(rows) <= portion.Limit {
		return rows, "", nil
	}
	next = fmt.Sprintf(cursorFormat, key(rows[portion.Limit-1]), key(rows[len(rows)-1]))
	return rows[:portion.Limit], next, nil
}
