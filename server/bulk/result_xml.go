package bulk

import (
	"strconv"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// XML returns the part as a BulkResult.
func (p Part) XML() []byte {
	request := p.Request
	w := openDocument("BulkResult")
	w.Open("Header")
	w.Element("RequestId", request.ID)
	w.Optional("AisRequestId", request.AISRequestID)
	w.Element("ProcessedAt", egov.Timestamp(request.FinishedAt))
	w.Element("Outcome", request.Outcome())
	w.Element("ResultId", request.ResultID)
	w.Element("Part", optionalNumber(p.Number))
	w.Element("Parts", optionalNumber(request.Parts))
	w.Close()
	w.Raw("\n")
	writeReasons(w, request.Reasons)
	for i, result := range p.Results {
		writeItem(w, request, p.FirstPosition+int64(i), result)
	}
	return closeDocument(w)
}

func writeItem(w *xmldoc.Writer, request fais.Request, position int64, result fais.Result) {
	answerIDName := "gsbZadostId"
	if request.Target == egov.ISZR {
		answerIDName = "iszrZadostId"
	}
	w.Open("Item",
		"position", optionalNumber(position),
		"row", optionalNumber(result.Row),
		"outcome", string(result.Outcome),
		"ico", result.ICO,
		"localAifo", optionalNumber(result.LocalAIFO),
		"agendaZadostId", request.CallIDOf(position, result),
		answerIDName, result.AnswerID,
	)
	w.Optional("Code", result.Code)
	w.Optional("Message", result.Message)
	writeAIFOMap(w, result.AIFOs)
	w.Optional("AifoStore", result.AIFOStore)
	for _, payload := range result.Payloads {
		own, _ := result.OwnMapOf(payload)
		w.Open("Answer", "source", payload.Source, "part", string(payload.Part), "aifoStore", own.Store)
		w.Raw(payload.XML)
		writeAIFOMap(w, own.AIFOs)
		w.Close()
	}
	w.Close()
	w.Raw("\n")
}

func writeAIFOMap(w *xmldoc.Writer, links []egov.AIFOLink) {
	if len(links) == 0 {
		return
	}
	w.Open("AifoMap")
	for _, link := range links {
		w.Element("Aifo", link.Global, "local", strconv.Itoa(link.Local), "status", link.Status)
	}
	w.Close()
}
