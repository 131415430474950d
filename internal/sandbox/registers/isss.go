package registers

import (
	"cmp"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// writeLayer writes the inside of a status, with its code under the given name.
func writeLayer(w *xmldoc.Writer, prefix, codeName string, status egov.Layer) {
	w.Element(prefix+codeName, cmp.Or(status.Code, egov.OK))
	for _, detail := range status.Details {
		w.Open(prefix + "VysledekDetail")
		w.Element(prefix+"VysledekSubKod", detail.SubCode)
		w.Optional(prefix+"VysledekPopis", detail.Text)
		w.Close()
	}
}

func writeStatus(w *xmldoc.Writer, name string, status egov.Layer) {
	writeLayer(w.Open(name), "t:", "VysledekKod", status)
	w.Close()
}

func writeTimedStatus(w *xmldoc.Writer, status egov.Layer) {
	w.Open("a:OdpovedStatus")
	w.Element("t:CasOdpovedi", time.Now().Format("2006-01-02T15:04:05.0000000"))
	writeStatus(w, "t:Status", status)
	w.Close()
}

// usualISSSReply returns the reply to a call for which none was set.
func usualISSSReply(call Call, b Behaviour) Reply {
	switch {
	case b.Down == egov.ISZR:
		return Reply{Own: Failed(egov.RegisterFailed)}
	case len(call.Body.Find("EntitaInfo", "MapaAifo").Children()) > 1:
		return Reply{Own: Failed(egov.InvalidRequest)}
	case call.Push:
		return Reply{Made: true}
	case b.Down == egov.Publisher:
		return Reply{Publishers: []Publisher{{Relay: Failed(egov.Unavailable)}}}
	case b.Refuse != "":
		return Reply{Publishers: []Publisher{{Own: Failed(b.Refuse)}}}
	case payloadOf(call) == nil:
		return Reply{Own: Failed(egov.InvalidRequest)}
	default:
		return Reply{Made: true, Publishers: []Publisher{{}}}
	}
}

// payloadOf returns what the publisher is asked, or nil if the call lacks that.
func payloadOf(call Call) *xmldoc.Element { return call.Body.Find("Zadost").First().First() }

func (*Registers) answerISSS(w *xmldoc.Writer, call Call, reply Reply) {
	w.Open("c:"+call.Body.Name+"Response",
		"xmlns:c", call.Body.Space,
		"xmlns:a", egov.ISSSNamespace("GsbAbstract"),
		"xmlns:t", egov.ISSSNamespace("GsbTypy"),
		"xmlns:pc", egov.ISSSNamespace("Pais"+call.Body.Name),
		"xmlns:reg", egov.RegNamespace,
		"xmlns:x", "urn:roadside:sandbox:v1",
	)
	writeTimedStatus(w, reply.Own)
	w.Open("a:OdpovedZadostInfo")
	w.Element("t:AgendaZadostId", cmp.Or(reply.CallID, call.CallID))
	w.Element("t:GsbZadostId", call.answerID)
	w.Close()
	w.Raw(reply.Parts)
	if len(reply.Publishers) == 0 {
		return
	}
	w.Open("c:AgendaOdpovedi")
	for _, publisher := range reply.Publishers {
		w.Open("c:AgendaOdpoved")
		w.Element("c:Ais", cmp.Or(publisher.AIS, call.Publisher, PublisherAIS))
		writeStatus(w, "c:AisGsbStatus", publisher.Relay)
		if publisher.Relay.Code != egov.Failure {
			w.Open("c:AisOdpoved")
			writePublishersAnswer(w, call, publisher)
			w.Close()
		}
		w.Close()
	}
}

// writePublishersAnswer echoes the payload. An answer about a person mentions a second one, under the local number 2.
func writePublishersAnswer(w *xmldoc.Writer, call Call, publisher Publisher) {
	writeTimedStatus(w, publisher.Own)
	if publisher.Own.Code == egov.Failure || publisher.NoData {
		return
	}
	w.Open("a:EntitaInfo")
	if egov.IsAIFO(call.Subject) {
		relative := cmp.Or(publisher.Relative, RelativeOf(call.Subject))
		people := []egov.AIFOLink{{Local: 1, Global: call.Subject}, {Local: 2, Global: relative}}
		egov.WriteAIFOMap(w, "a:MapaAifo", people)
	}
	w.Raw(publisher.Entities).Close()

	payload := payloadOf(call).Fragment()
	w.Open("pc:Odpoved")
	w.Open("pc:" + call.Body.Name + "DataResponse").Open("x:Ozvena").Raw(payload).Close().Close()
	if publisher.Files != "" {
		w.Open("pc:Soubory").Raw(publisher.Files).Close()
	}
	w.Close()
}
