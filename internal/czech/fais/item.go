package fais

import (
	"slices"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
)

// Row is a validated data row (datová věta): the subject, and the template's values.
type Row struct {
	// Number is the line that it came from.
	Number    int64    `json:"n"`
	ICO       string   `json:"ico,omitempty"`
	AIFO      string   `json:"aifo,omitempty"`
	LocalAIFO int      `json:"local,omitempty"`
	Values    []string `json:"v,omitempty"`
	// Others are the values of the columns that no call uses, without the empty ones at the end. They only come
	// back with the result, so the row of an item that waits for its call has none. The field must stay the last.
	Others []string `json:"o,omitempty"`
}

// InputColumn is a column of a request's rows, other than the subject's.
type InputColumn struct {
	Heading string `json:"h"`
	// Index is that of the column's value in a row's Values, or in its Others.
	Index   int  `json:"i"`
	IsOther bool `json:"o,omitempty"`
}

// ValueIn returns a row's value in the column.
func (c InputColumn) ValueIn(row Row) string {
	values := row.Values
	if c.IsOther {
		values = row.Others
	}
	if c.Index >= len(values) {
		return ""
	}
	return values[c.Index]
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
	// CallID is the AgendaZadostId of the call that counted, unless that was the item's first.
	CallID string `json:"callId,omitempty"`
	// OwnMaps has each source's AIFO map, if their local numbers clash.
	OwnMaps []egov.SourceMap `json:"ownMaps,omitempty"`
}

// Result returns a result for the row.
func (r Row) Result(outcome Outcome, code, message string) Result {
	return Result{Row: r.Number, ICO: r.ICO, LocalAIFO: r.LocalAIFO, Outcome: outcome, Code: code, Message: message}
}

// OwnMapOf returns the map that explains a payload's local numbers, or false if the item's own map does.
// What ISSS adds from the registers goes with ISSS's map.
func (r Result) OwnMapOf(payload egov.Payload) (egov.SourceMap, bool) {
	source := payload.Source
	if payload.Part == egov.RegisterData {
		source = string(egov.ISSS)
	}
	i := slices.IndexFunc(r.OwnMaps, func(own egov.SourceMap) bool { return own.Source == source })
	if i < 0 {
		return egov.SourceMap{}, false
	}
	return r.OwnMaps[i], true
}

// These bound the markup around the values of a result, in bytes.
const (
	markupPerItem  = 400
	markupPerEntry = 80
)

// MaxSize returns an upper bound for the result's size in a part, as XML or as JSON.
func (r Result) MaxSize() int64 {
	size := markupPerItem + mapSize(r.AIFOs) + escapedSize(r.AnswerID, r.Code, r.Message, r.AIFOStore)
	for _, payload := range r.Payloads {
		size += markupPerEntry + escapedSize(payload.Source, payload.XML, string(payload.Part))
		if own, found := r.OwnMapOf(payload); found {
			size += markupPerEntry + mapSize(own.AIFOs) + escapedSize(own.Store)
		}
	}
	return size
}

func mapSize(links []egov.AIFOLink) (size int64) {
	for _, link := range links {
		size += markupPerEntry + escapedSize(link.Global, link.Status)
	}
	return size
}

func escapedSize(texts ...string) int64 {
	const longestEscape = len(`\u003c`)
	size := 0
	for _, text := range texts {
		size += len(text)
		for _, r := range text {
			if needsEscape(r) {
				size += longestEscape - 1
			}
		}
	}
	return int64(size)
}

func needsEscape(r rune) bool {
	switch r {
	case '<', '>', '&', '"', '\'', '\\', '\u2028', '\u2029':
		return true
	default:
		return r < ' '
	}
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
