package messaging

import (
	"cmp"
	"context"

	later "github.com/roadside-xroad/roadside/gen/messagingoperation"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/optional"
)

// portion has a limit in any case, so that a call ends before a security server gives up on it.
func portion(own *int32, cursor *string, limit *int) Portion {
	const most = 1000
	return Portion{Own: herID(own), Cursor: optional.Value(cursor), Limit: cmp.Or(optional.Value(limit), most)}
}

func messageSelection(body *later.MessageSelection) MessageSelection {
	return MessageSelection{
		IDs:     body.MessageIds,
		All:     amqpprofile.FollowUp(optional.Value(body.All)),
		Peer:    herID(body.PeerHerID),
		Portion: portion(body.HerID, body.Cursor, body.Limit),
	}
}

func deadLetterSelection(body *later.DeadLetterSelection) DeadLetterSelection {
	return DeadLetterSelection{
		Keys:    body.Numbers,
		All:     optional.Value(body.All),
		Portion: portion(body.HerID, body.Cursor, body.Limit),
	}
}

func (h handlers) DismissMessages(
	ctx context.Context, r later.DismissMessagesRequestObject,
) (later.DismissMessagesResponseObject, error) {
	outcomes, err := h.service.DismissMessages(ctx, h.caller(ctx), messageSelection(r.Body))
	return later.DismissMessages200JSONResponse(MessageOutcomesModel(outcomes)), err
}

func (h handlers) ResendMessages(
	ctx context.Context, r later.ResendMessagesRequestObject,
) (later.ResendMessagesResponseObject, error) {
	outcomes, err := h.service.ResendMessages(ctx, h.caller(ctx), messageSelection(r.Body))
	return later.ResendMessages200JSONResponse(MessageOutcomesModel(outcomes)), err
}

func (h handlers) ReplayDeadLetters(
	ctx context.Context, r later.ReplayDeadLettersRequestObject,
) (later.ReplayDeadLettersResponseObject, error) {
	outcomes, err := h.service.ReplayDeadLetters(ctx, h.caller(ctx), deadLetterSelection(r.Body))
	return later.ReplayDeadLetters200JSONResponse(DeadLetterOutcomesModel(outcomes)), err
}

func (h handlers) DiscardDeadLetters(
	ctx context.Context, r later.DiscardDeadLettersRequestObject,
) (later.DiscardDeadLettersResponseObject, error) {
	outcomes, err := h.service.DiscardDeadLetters(ctx, h.caller(ctx), deadLetterSelection(r.Body))
	return later.DiscardDeadLetters200JSONResponse(DeadLetterOutcomesModel(outcomes)), err
}

// MessageOutcomesModel returns what came of an action on many messages.
func MessageOutcomesModel(outcomes Outcomes[string]) later.MessageOutcomes {
	model := func(o Outcome[string]) later.MessageOutcome {
		return later.MessageOutcome{MessageID: o.ID, Error: refusedModel(o.Refusal)}
	}
	return later.MessageOutcomes{
		Done:     outcomes.Done(),
		Outcomes: convertAll(outcomes.Each, model),
		Next:     optional.Of(outcomes.Next),
	}
}

// DeadLetterOutcomesModel returns what came of an action on many dead letters.
func DeadLetterOutcomesModel(outcomes Outcomes[int64]) later.DeadLetterOutcomes {
	model := func(o Outcome[int64]) later.DeadLetterOutcome {
		return later.DeadLetterOutcome{Number: o.ID, Error: refusedModel(o.Refusal)}
	}
	return later.DeadLetterOutcomes{
		Done:     outcomes.Done(),
		Outcomes: convertAll(outcomes.Each, model),
		Next:     optional.Of(outcomes.Next),
	}
}

func refusedModel(refused *Refused) *later.Error {
	if refused == nil {
		return nil
	}
	return &later.Error{
		Code:         refused.Code,
		Cause:        optional.Of(refused.Cause),
		ProtocolCode: optional.Of(refused.ProtocolCode),
		Message:      refused.Reason,
	}
}
