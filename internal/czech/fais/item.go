package fais

import "github.com/roadside-xroad/roadside/internal/czech/egov"

// Row is a validated data row (datová věta): the subject, and the template's values.
type Row struct {
	// Number is the line that it came from.
	Number    int64    `json:"n"`
	ICO       string   `json:"ico,omitempty"`
	AIFO      string   `json:"aifo,omitempty"`
	LocalAIFO int      `json:"local,omitempty"`
	Values    []string `json:"v,omitempty"`
}

// Outcome is what became of an item.
type Outcome string

// The outcomes.
const (
	OK      Outcome = "ok"
	Warning Outcome = "warning"
	Error   Outcome = "error"
	// Unknown is a write that may have been carried out, although its answer was lost.
	Unknown Outcome = "unknown"
)

// Result is an item's result. It does not repeat the subject's AIFO.
type Result struct {
	Row       int64   `json:"n"`
	ICO       string  `json:"ico,omitempty"`
	LocalAIFO int     `json:"local,omitempty"`
	Outcome   Outcome `json:"outcome"`
	// AnswerID is the GsbZadostId or the IszrZadostId.
	AnswerID  string          `json:"answerId,omitempty"`
	Code      string          `json:"code,omitempty"`
	Message   string          `json:"message,omitempty"`
	AIFOs     []egov.AIFOLink `json:"aifos,omitempty"`
	AIFOStore string          `json:"aifoStore,omitempty"`
	Payloads  []egov.Payload  `json:"payloads,omitempty"`
}

// Result returns a result for the row.
func (r Row) Result(outcome Outcome, code, message string) Result {
	return Result{Row: r.Number, ICO: r.ICO, LocalAIFO: r.LocalAIFO, Outcome: outcome, Code: code, Message: message}
}

// MaxSize returns an upper bound for the result's size in a part, as XML or as JSON.
func (r Result) MaxSize() int64 {
	const markupPerItem, markupPerEntry = 400, 80
	size := markupPerItem + escapedSize(r.AnswerID) + escapedSize(r.Code) + escapedSize(r.Message) + escapedSize(r.AIFOStore)
	for _, link := range r.AIFOs {
		size += markupPerEntry + escapedSize(link.Global) + escapedSize(link.Status)
	}
	for _, payload := range r.Payloads {
		size += markupPerEntry + escapedSize(payload.Source) + escapedSize(payload.XML)
	}
	return size
}

func escapedSize(s string) int64 {
	const longestEscape = len(`\u003c`)
	size := len(s)
	for _, r := range s {
		if r < ' ' || r == '<' || r == '>' || r == '&' || r == '"' || r == '\'' || r == '\\' || r == '\u2028' || r == '\u2029' {
			size += longestEscape - 1
		}
	}
	return int64(size)
}

// With returns the counts with n more of an outcome.
func (c Counts) With(outcome Outcome, n int64) Counts {
	switch outcome {
	case OK, Warning:
		c.Succeeded += n
	case Error:
		c.Failed += n
	case Unknown:
		c.Unknown += n
	}
	return c
}
