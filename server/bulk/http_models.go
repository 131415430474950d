package bulk

import (
	gen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/optional"
)

// The commands' JSON is the API's, so the contract documents both.

// ReceiptModel returns the answer to a submission. It holds nothing that changes later.
func ReceiptModel(r fais.Request) gen.Receipt {
	return gen.Receipt{
		RequestID: r.ID, AisRequestID: optional.Of(r.AISRequestID), Accepted: r.State != fais.Rejected, ReceivedAt: r.ReceivedAt, Items: r.Counts.Total,
		Reasons: ReasonModels(r.Reasons), ReasonCount: optional.Of(r.ReasonCount),
	}
}

// ReasonModels returns reasons as the API shows them.
func ReasonModels(reasons []fais.Reason) []gen.Reason {
	var models []gen.Reason
	for _, r := range reasons {
		models = append(models, gen.Reason{Step: gen.ReasonStep(r.Step), Code: r.Code, Row: optional.Of(r.Row), Column: optional.Of(r.Column), Message: r.Message})
	}
	return models
}

// Model returns the status as the API shows it.
func (s Status) Model() gen.Status {
	c := s.Counts
	var replies []gen.Reply
	for _, r := range s.Replies {
		replies = append(replies, gen.Reply{
			Kind: gen.ReplyKind(r.Content.Kind), Part: optional.Of(r.Content.Part), State: gen.ReplyState(r.State),
			DataMessageID: optional.Of(r.Receipt), SettledAt: optional.Of(r.SettledAt), Cause: optional.Of(r.Cause),
		})
	}
	return gen.Status{
		RequestID: s.ID, AisRequestID: optional.Of(s.AISRequestID), DataMessageID: optional.Of(s.DataMessageID),
		State: gen.State(s.State), Outcome: optional.Of(gen.Outcome(s.Outcome())), Paused: s.Paused, Purged: s.Purged,
		ReceivedAt: s.ReceivedAt, StartedAt: optional.Of(s.StartedAt), FinishedAt: optional.Of(s.FinishedAt), EstimatedFinishAt: optional.Of(s.EstimatedFinish),
		Counts: gen.Counts{Total: c.Total, Waiting: c.Total - c.Done(), Succeeded: c.Succeeded, Failed: c.Failed, Unknown: c.Unknown},
		Parts:  optional.Of(s.Parts), Reasons: ReasonModels(s.Reasons), ReasonCount: optional.Of(s.ReasonCount), Replies: replies,
	}
}

// Model returns the part as the API shows it in JSON.
func (p Part) Model() gen.ResultPart {
	r := p.Request
	model := gen.ResultPart{Reasons: ReasonModels(r.Reasons), Items: make([]gen.Item, len(p.Results)), Header: gen.ResultHeader{
		RequestID: r.ID, AisRequestID: optional.Of(r.AISRequestID), ProcessedAt: r.FinishedAt, Outcome: gen.Outcome(r.Outcome()),
		ResultID: r.ResultID, Part: p.Number, Parts: r.Parts,
	}}
	for i, result := range p.Results {
		position := p.FirstPosition + int64(i)
		item := gen.Item{
			Position: position, Row: result.Row, Outcome: gen.ItemOutcome(result.Outcome), Ico: optional.Of(result.ICO), LocalAifo: optional.Of(result.LocalAIFO),
			AgendaZadostID: r.CallPrefix.CallID(position), GsbZadostID: optional.Of(result.AnswerID),
			Code: optional.Of(result.Code), Message: optional.Of(result.Message), AifoStore: optional.Of(result.AIFOStore),
		}
		if r.Target == egov.ISZR {
			item.IszrZadostID, item.GsbZadostID = item.GsbZadostID, nil
		}
		for _, link := range result.AIFOs {
			item.AifoMap = append(item.AifoMap, gen.AifoLink{Local: link.Local, Aifo: optional.Of(link.Global), Status: optional.Of(link.Status)})
		}
		for _, payload := range result.Payloads {
			item.Answers = append(item.Answers, gen.Answer(payload))
		}
		model.Items[i] = item
	}
	return model
}
