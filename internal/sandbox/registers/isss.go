package registers

import (
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

func writeStatus(w *xmldoc.Writer, name string, status egov.Status) {
	egov.WriteStatus(w.Open(name), "t:", "VysledekKod", status)
	w.Close()
}

func writeTimedStatus(w *xmldoc.Writer, status egov.Status) {
	w.Open("a:OdpovedStatus")
	w.Element("t:CasOdpovedi", time.Now().Format("2006-01-02T15:04:05.0000000"))
	writeStatus(w, "t:Status", status)
	w.Close()
}

// beginISSS writes ISSS's own part of a response, and reports whether the call goes on to the publisher.
func (r *Registers) beginISSS(w *xmldoc.Writer, call Call, b Behaviour) bool {
	status := success
	switch {
	case b.Down == egov.ISZR:
		status = failure(egov.RegisterFailed)
	case len(call.Body.Find("EntitaInfo", "MapaAifo").Children()) > 1:
		status = failure(egov.InvalidRequest)
	case !call.Push && (b.Down == egov.Publisher || b.Refuse != ""):
		// The publisher will not carry the call out, so its id is not remembered.
	case r.repeats(call):
		status = failure(egov.Duplicate)
	}
	w.Open("c:"+call.Body.Name+"Response",
		"xmlns:c", call.Body.Space,
		"xmlns:a", egov.ISSSNamespace("GsbAbstract"),
		"xmlns:t", egov.ISSSNamespace("GsbTypy"),
		"xmlns:pc", egov.ISSSNamespace("Pais"+call.Body.Name),
		"xmlns:reg", egov.RegNamespace,
		"xmlns:x", "urn:roadside:sandbox:v1",
	)
	writeTimedStatus(w, status)
	w.Open("a:OdpovedZadostInfo")
	w.Element("t:AgendaZadostId", call.CallID)
	w.Element("t:GsbZadostId", call.answerID)
	w.Close()
	return status == success
}

// answerISSS echoes the payload. An answer about a person mentions a second one, under the local number 2.
func (r *Registers) answerISSS(w *xmldoc.Writer, call Call, b Behaviour) {
	if !r.beginISSS(w, call, b) {
		return
	}
	w.Open("c:AgendaOdpovedi").Open("c:AgendaOdpoved").Element("c:Ais", publisherAIS)
	if b.Down == egov.Publisher {
		writeStatus(w, "c:AisGsbStatus", failure(egov.Unavailable))
		return
	}
	writeStatus(w, "c:AisGsbStatus", success)
	w.Open("c:AisOdpoved")
	if b.Refuse != "" {
		writeTimedStatus(w, failure(b.Refuse))
		return
	}
	writeTimedStatus(w, success)
	w.Open("a:EntitaInfo")
	if egov.IsAIFO(call.Subject) {
		people := []egov.AIFOLink{{Local: 1, Global: call.Subject}, {Local: 2, Global: RelativeOf(call.Subject)}}
		egov.WriteAIFOMap(w, "a:MapaAifo", people)
	}
	w.Close()
	payload := call.Body.Find("Zadost").First().First().Fragment()
	w.Open("pc:Odpoved").Open("pc:" + call.Body.Name + "DataResponse").Open("x:Ozvena").Raw(payload)
}

const publisherAIS = "999100"
