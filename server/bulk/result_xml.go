package bulk

import (
	"strconv"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/server/bulk/internal/validation"
)

// XML returns the part as a BulkResult.
func (p Part) XML() []byte {
	r := p.Request
	w := openDocument("BulkResult").Open("Header").
		Element("RequestId", r.ID).Optional("AisRequestId", r.AISRequestID).Element("ProcessedAt", egov.Timestamp(r.FinishedAt)).
		Element("Outcome", r.Outcome()).Element("ResultId", r.ResultID).Element("Part", number(p.Number)).Element("Parts", number(r.Parts)).Close().Raw("\n")
	writeReasons(w, r.Reasons)
	answerID := "gsbZadostId"
	if r.Target == egov.ISZR {
		answerID = "iszrZadostId"
	}
	for i, result := range p.Results {
		position := p.FirstPosition + int64(i)
		w.Open("Item", "position", number(position), "row", number(result.Row), "outcome", string(result.Outcome), "ico", result.ICO,
			"localAifo", number(result.LocalAIFO), "agendaZadostId", r.CallPrefix.CallID(position), answerID, result.AnswerID).
			Optional("Code", result.Code).Optional("Message", result.Message)
		if len(result.AIFOs) > 0 {
			w.Open("AifoMap")
			for _, link := range result.AIFOs {
				w.Element("Aifo", link.Global, "local", strconv.Itoa(link.Local), "status", link.Status)
			}
			w.Close()
		}
		w.Optional("AifoStore", result.AIFOStore)
		for _, payload := range result.Payloads {
			w.Open("Answer", "source", payload.Source).Raw(payload.XML).Close()
		}
		w.Close().Raw("\n")
	}
	return append(w.Bytes(), '\n')
}

func openDocument(root string) *xmldoc.Writer {
	return new(xmldoc.Writer).Raw(xmldoc.Declaration).Open(root, "xmlns", validation.Namespace).Raw("\n")
}

func writeReasons(w *xmldoc.Writer, reasons []fais.Reason) {
	for _, reason := range reasons {
		w.Element("Reason", reason.Message, "step", string(reason.Step), "code", reason.Code, "row", number(reason.Row), "column", reason.Column).Raw("\n")
	}
}

// number is empty for 0, which leaves an attribute out.
func number[N int | int64](n N) string {
	if n == 0 {
		return ""
	}
	return strconv.FormatInt(int64(n), 10)
}
