package registers

import (
	"cmp"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/format/soap"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

var services = map[string]struct {
	system egov.System
	action string
	answer func(*Registers, *xmldoc.Writer, Call, Behaviour)
}{
	"G1":   {egov.ISSS, "gsbCtiData", (*Registers).answerISSS},
	"G11":  {egov.ISSS, "gsbZapisData", (*Registers).answerISSS},
	"E03":  {egov.ISZR, "IszrRobCtiAifo", (*Registers).readPerson},
	"E20":  {egov.ISZR, "IszrRosCtiIco", (*Registers).readCompany},
	"E175": {egov.ISZR, "IszrUlozMapaAifo", (*Registers).storeAIFOs},
	"E176": {egov.ISZR, "IszrPodejMapaAifo", (*Registers).fetchAIFOs},
	"E227": {egov.ISZR, "IszrVypisOpravneniPolozky", (*Registers).listPermissions},
}

const publisherAIS = "999100"

var ok = egov.Status{Code: egov.OK}

func failure(subCode string) egov.Status { return egov.Status{Code: egov.Failure, SubCode: subCode} }

func readCall(service string, message soap.Message) Call {
	body, relay := message.Body, message.Header.Find("Relay")
	entities := cmp.Or(body.Find("EntitaInfo"), body)
	return Call{
		Service: service, Body: body, Requester: egov.ReadRequester(body.First()), Push: body.Text("RezimInfo") == egov.PushMode, answerID: uuid.NewString(),
		TransactionID: relay.Attr("transactionId"), PermissionsProven: relay.Attr("permissionsProven") == "true",
		CallID:  cmp.Or(body.Text("ZadostInfo", "AgendaZadostId"), body.Text("ZadostAgendaInfo", "AgendaZadostId")),
		Context: cmp.Or(body.Text("DataInfo", "KontextInfo", "Kod"), map[string]string{"E03": "ROB", "E20": "ROS"}[service]),
		Subject: cmp.Or(entities.Text("MapaAifo", "PrevodAifo", "GlobalniAifo"), entities.Text("SeznamIco", "Ico"), body.Text("Zadost", "RosCtiIcoData", "Ico")),
	}
}

func writeStatus(w *xmldoc.Writer, name string, status egov.Status) {
	egov.WriteStatus(w.Open(name), "t:", "VysledekKod", status)
	w.Close()
}

func writeTimedStatus(w *xmldoc.Writer, status egov.Status) {
	writeStatus(w.Open("a:OdpovedStatus").Element("t:CasOdpovedi", time.Now().Format("2006-01-02T15:04:05.0000000")), "t:Status", status)
	w.Close()
}

// beginISSS writes ISSS's own part of a response, and reports whether the call goes on to the publisher.
func (r *Registers) beginISSS(w *xmldoc.Writer, call Call, b Behaviour) bool {
	element, status := call.Body.Name, ok
	switch {
	case b.Down == egov.ISZR:
		status = failure(egov.RegisterFailed)
	case len(call.Body.Find("EntitaInfo", "MapaAifo").Children()) > 1:
		status = failure(egov.InvalidRequest)
	case !call.Push && (b.Down == egov.Publisher || b.Refuse != ""):
	case r.repeats(call):
		status = failure(egov.Duplicate)
	}
	w.Open("c:"+element+"Response", "xmlns:c", call.Body.Space, "xmlns:a", egov.ISSSNamespace("GsbAbstract"), "xmlns:t", egov.ISSSNamespace("GsbTypy"),
		"xmlns:pc", egov.ISSSNamespace("Pais"+element), "xmlns:reg", egov.RegNamespace, "xmlns:x", "urn:roadside:sandbox:v1")
	writeTimedStatus(w, status)
	w.Open("a:OdpovedZadostInfo").Element("t:AgendaZadostId", call.CallID).Element("t:GsbZadostId", call.answerID).Close()
	return status == ok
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
	writeStatus(w, "c:AisGsbStatus", ok)
	if w.Open("c:AisOdpoved"); b.Refuse != "" {
		writeTimedStatus(w, failure(b.Refuse))
		return
	}
	writeTimedStatus(w, ok)
	w.Open("a:EntitaInfo")
	if egov.IsAIFO(call.Subject) {
		egov.WriteAIFOMap(w, "a:MapaAifo", []egov.AIFOLink{{Local: 1, Global: call.Subject}, {Local: 2, Global: RelativeOf(call.Subject)}})
	}
	w.Close().Open("pc:Odpoved").Open("pc:" + call.Body.Name + "DataResponse").Open("x:Ozvena").Raw(call.Body.Find("Zadost").First().First().Fragment())
}

// beginISZR writes a response up to its data, and reports whether any is to follow.
func (r *Registers) beginISZR(w *xmldoc.Writer, call Call, b Behaviour, status egov.Status) bool {
	if b.Refuse != "" {
		status = failure(b.Refuse)
	} else if r.repeats(call) {
		status = failure(egov.Duplicate)
	}
	schema := "Iszr" + strings.TrimPrefix(call.Body.Name, "Iszr")
	egov.WriteResponseInfo(egov.OpenEGON(w, call.Body.Name+"Response", schema), status, call.CallID, uuid.NewString())
	return status == ok
}

func (r *Registers) readPerson(w *xmldoc.Writer, call Call, b Behaviour) {
	if r.beginISZR(w, call, b, ok) {
		egov.WriteAIFOMap(w, "abs:MapaAifo", egov.ReadAIFOMap(call.Body.Find("MapaAifo")))
		w.Open("s:RobOdpoved").Open("s:RobCtiAifoDataResponse", "xmlns:d", "urn:cz:isvs:rob:schemas:RobDotazyData:v1", "xmlns:rob", "urn:cz:isvs:rob:schemas:RobTypy:v1").
			Open("d:RobAplikacniStatus").Element("rob:VysledekRobKodType", egov.OK).Close().
			Element("d:Jmeno", "Vzor", "stav", "spravny").Element("d:Prijmeni", "Zkušební", "stav", "spravny")
	}
}

// readCompany knows the IČOs that [ICO] gives, and of them no more than the agenda that keeps them.
func (r *Registers) readCompany(w *xmldoc.Writer, call Call, b Behaviour) {
	if !r.beginISZR(w, call, b, ok) {
		return
	}
	w.Open("s:RosOdpoved").Open("s:RosCtiIcoDataResponse", "xmlns:d", "urn:cz:isvs:ros:schemas:RosDotazyData:v2", "xmlns:ros", "urn:cz:isvs:ros:schemas:RosTypy:v2").
		Open("d:AplikacniStatus")
	if !strings.HasPrefix(call.Subject, "9") {
		egov.WriteStatus(w, "ros:", "VysledekKod", failure("ICO NEEXISTUJE"))
		return
	}
	w.Element("ros:VysledekKod", egov.OK).Close().Element("d:KodAgendy", "X999")
}

func openISZRData(w *xmldoc.Writer, call Call) *xmldoc.Writer {
	w.Open("s:IszrOdpoved").Open("s:"+call.Body.Name+"DataResponse", "xmlns:d", egov.ISZRNamespace("IszrData"+strings.TrimPrefix(call.Body.Name, "Iszr")))
	egov.WriteApplicationStatus(w, ok)
	return w
}

func (r *Registers) storeAIFOs(w *xmldoc.Writer, call Call, b Behaviour) {
	if r.beginISZR(w, call, b, ok) {
		id := r.AddStore(egov.ReadAIFOMap(call.Body.Find("MapaAifo")))
		openISZRData(w, call).Open("d:Ulozka").Element("d:UlozkaId", id).Element("d:UlozeniDo", egov.Timestamp(time.Now().AddDate(0, 0, 7)))
	}
}

func (r *Registers) fetchAIFOs(w *xmldoc.Writer, call Call, b Behaviour) {
	links, status := r.Store(call.Body.Find("Zadost").First().Text("UlozkaId")), ok
	if links == nil {
		status = failure(egov.NotFound)
	}
	if r.beginISZR(w, call, b, status) {
		egov.WriteAIFOMap(w, "abs:MapaAifo", links)
		openISZRData(w, call)
	}
}

func (r *Registers) listPermissions(w *xmldoc.Writer, call Call, b Behaviour) {
	if r.beginISZR(w, call, b, ok) {
		openISZRData(w, call)
		for _, item := range r.config.Permitted {
			if strings.HasPrefix(call.Agenda, "X") {
				w.Open("d:Polozka").Element("d:KodIszr", item).Close()
			}
		}
	}
}
