package bulk

import (
	gen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/optional"
)

// The commands print these models too, so the API's contract also documents their JSON.

// ReceiptModel returns the answer to a submission. It holds nothing that changes later.
func ReceiptModel(r fais.Request) gen.Receipt {
	return gen.Receipt{
		RequestID:    r.ID,
		AisRequestID: optional.Of(r.AISRequestID),
		Accepted:     r.State != fais.Rejected,
		ReceivedAt:   r.ReceivedAt,
		Items:        r.Counts.Total,
		Reasons:      ReasonModels(r.Reasons),
		ReasonCount:  optional.Of(r.ReasonCount),
		Warnings:     r.Warnings,
	}
}

// ReasonModels returns reasons as the API shows them.
func ReasonModels(reasons []fais.Reason) []gen.Reason {
	var models []gen.Reason
	for _, reason := range reasons {
		models = append(models, gen.Reason{
			Step:    gen.ReasonStep(reason.Step),
			Code:    reason.Code,
			Row:     optional.Of(reason.Row),
			Column:  optional.Of(reason.Column),
			Message: reason.Message,
		})
	}
	return models
}

// Model returns the status as the API shows it.
func (s Status) Model() gen.Status {
	var replies []gen.Reply
	for _, reply := range s.Replies {
		replies = append(replies, gen.Reply{
			Kind:          gen.ReplyKind(reply.Content.Kind),
			Part:          optional.Of(reply.Content.Part),
			State:         gen.ReplyState(reply.State),
			DataMessageID: optional.Of(reply.Receipt),
			SettledAt:     optional.Of(reply.SettledAt),
			Cause:         optional.Of(reply.Cause),
		})
	}
	return gen.Status{
		RequestID:         s.ID,
		AisRequestID:      optional.Of(s.AISRequestID),
		DataMessageID:     optional.Of(s.DataMessageID),
		State:             gen.State(s.State),
		Outcome:           optional.Of(gen.Outcome(s.Outcome())),
		Paused:            s.Paused,
		Purged:            s.Purged,
		ReceivedAt:        s.ReceivedAt,
		StartedAt:         optional.Of(s.StartedAt),
		FinishedAt:        optional.Of(s.FinishedAt),
		EstimatedFinishAt: optional.Of(s.EstimatedFinish),
		Counts: gen.Counts{
			Total:     s.Counts.Total,
			Waiting:   s.Counts.Total - s.Counts.Done(),
			Succeeded: s.Counts.Succeeded,
			Failed:    s.Counts.Failed,
			Unknown:   s.Counts.Unknown,
		},
		Parts:       optional.Of(s.Parts),
		Reasons:     ReasonModels(s.Reasons),
		ReasonCount: optional.Of(s.ReasonCount),
		Replies:     replies,
	}
}

// Model returns the part as the API shows it in JSON.
func (p Part) Model() gen.ResultPart {
	request := p.Request
	items := make([]gen.Item, len(p.Results))
	for i, result := range p.Results {
		items[i] = itemModel(request, p.FirstPosition+int64(i), result)
	}
	return gen.ResultPart{
		Header: gen.ResultHeader{
			RequestID:    request.ID,
			AisRequestID: optional.Of(request.AISRequestID),
			ProcessedAt:  request.FinishedAt,
			Outcome:      gen.Outcome(request.Outcome()),
			ResultID:     request.ResultID,
			Part:         p.Number,
			Parts:        request.Parts,
		},
		Reasons: ReasonModels(request.Reasons),
		Items:   items,
	}
}

func itemModel(request fais.Request, position int64, result fais.Result) gen.Item {
	item := gen.Item{
		Position:       position,
		Row:            result.Row,
		Outcome:        gen.ItemOutcome(result.Outcome),
		Ico:            optional.Of(result.ICO),
		LocalAifo:      optional.Of(result.LocalAIFO),
		AgendaZadostID: request.CallIDOf(position, result),
		Code:           optional.Of(result.Code),
		Message:        optional.Of(result.Message),
		AifoStore:      optional.Of(result.AIFOStore),
	}
	if request.Target == egov.ISZR {
		item.IszrZadostID = optional.Of(result.AnswerID)
	} else {
		item.GsbZadostID = optional.Of(result.AnswerID)
	}
	item.AifoMap = mapModel(result.AIFOs)
	for _, payload := range result.Payloads {
		answer := gen.Answer{Source: payload.Source, XML: payload.XML, Part: optional.Of(string(payload.Part))}
		own, _ := result.OwnMapOf(payload)
		answer.AifoStore = optional.Of(own.Store)
		if len(own.AIFOs) > 0 {
			answer.AifoMap = new(mapModel(own.AIFOs))
		}
		item.Answers = append(item.Answers, answer)
	}
	return item
}

func mapModel(links []egov.AIFOLink) []gen.AifoLink {
	var models []gen.AifoLink
	for _, link := range links {
		models = append(models, gen.AifoLink{
			Local:  link.Local,
			Aifo:   optional.Of(link.Global),
			Status: optional.Of(link.Status),
		})
	}
	return models
}
