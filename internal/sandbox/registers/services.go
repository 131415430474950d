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

// services are the operations that the stand-in offers, by their codes.
var services = map[string]struct {
	system egov.System
	action string
	answer func(*Registers, *xmldoc.Writer, Call, Behaviour)
}{
	"G1":   {system: egov.ISSS, action: "gsbCtiData", answer: (*Registers).answerISSS},
	"G11":  {system: egov.ISSS, action: "gsbZapisData", answer: (*Registers).answerISSS},
	"E03":  {system: egov.ISZR, action: "IszrRobCtiAifo", answer: (*Registers).readPerson},
	"E20":  {system: egov.ISZR, action: "IszrRosCtiIco", answer: (*Registers).readCompany},
	"E175": {system: egov.ISZR, action: "IszrUlozMapaAifo", answer: (*Registers).storeAIFOs},
	"E176": {system: egov.ISZR, action: "IszrPodejMapaAifo", answer: (*Registers).fetchAIFOs},
	"E227": {system: egov.ISZR, action: "IszrVypisOpravneniPolozky", answer: (*Registers).listPermissions},
}

// registerOf names the base register that a service of ISZR reads.
var registerOf = map[string]string{"E03": "ROB", "E20": "ROS"}

const publisherAIS = "999100"

var success = egov.Status{Code: egov.OK}

func failure(subCode string) egov.Status { return egov.Status{Code: egov.Failure, SubCode: subCode} }

func readCall(service string, message soap.Message) Call {
	body := message.Body
	relay := message.Header.Find("Relay")
	entities := cmp.Or(body.Find("EntitaInfo"), body)
	callID := cmp.Or(body.Text("ZadostInfo", "AgendaZadostId"), body.Text("ZadostAgendaInfo", "AgendaZadostId"))
	subject := cmp.Or(
		entities.Text("MapaAifo", "PrevodAifo", "GlobalniAifo"),
		entities.Text("SeznamIco", "Ico"),
		body.Text("Zadost", "RosCtiIcoData", "Ico"),
	)
	return Call{
		Service:           service,
		Requester:         egov.ReadRequester(body.First()),
		TransactionID:     relay.Attr("transactionId"),
		CallID:            callID,
		PermissionsProven: relay.Attr("permissionsProven") == "true",
		Context:           cmp.Or(body.Text("DataInfo", "KontextInfo", "Kod"), registerOf[service]),
		Subject:           subject,
		Body:              body,
		Push:              body.Text("RezimInfo") == egov.PushMode,
		answerID:          uuid.NewString(),
	}
}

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

// beginISZR writes a response up to its data, and reports whether any is to follow.
func (r *Registers) beginISZR(w *xmldoc.Writer, call Call, b Behaviour, status egov.Status) bool {
	if b.Refuse != "" {
		status = failure(b.Refuse)
	} else if r.repeats(call) {
		status = failure(egov.Duplicate)
	}
	schema := "Iszr" + strings.TrimPrefix(call.Body.Name, "Iszr")
	egov.OpenEGON(w, call.Body.Name+"Response", schema)
	egov.WriteResponseInfo(w, status, call.CallID, uuid.NewString())
	return status == success
}

func (r *Registers) readPerson(w *xmldoc.Writer, call Call, b Behaviour) {
	if !r.beginISZR(w, call, b, success) {
		return
	}
	egov.WriteAIFOMap(w, "abs:MapaAifo", egov.ReadAIFOMap(call.Body.Find("MapaAifo")))
	w.Open("s:RobOdpoved")
	w.Open("s:RobCtiAifoDataResponse",
		"xmlns:d", "urn:cz:isvs:rob:schemas:RobDotazyData:v1",
		"xmlns:rob", "urn:cz:isvs:rob:schemas:RobTypy:v1",
	)
	w.Open("d:RobAplikacniStatus").Element("rob:VysledekRobKodType", egov.OK).Close()
	w.Element("d:Jmeno", "Vzor", "stav", "spravny")
	w.Element("d:Prijmeni", "Zkušební", "stav", "spravny")
}

// readCompany knows the IČOs that [ICO] gives. Its answer holds only the agenda that keeps the company.
func (r *Registers) readCompany(w *xmldoc.Writer, call Call, b Behaviour) {
	if !r.beginISZR(w, call, b, success) {
		return
	}
	w.Open("s:RosOdpoved")
	w.Open("s:RosCtiIcoDataResponse",
		"xmlns:d", "urn:cz:isvs:ros:schemas:RosDotazyData:v2",
		"xmlns:ros", "urn:cz:isvs:ros:schemas:RosTypy:v2",
	)
	w.Open("d:AplikacniStatus")
	if !strings.HasPrefix(call.Subject, "9") {
		egov.WriteStatus(w, "ros:", "VysledekKod", failure("ICO NEEXISTUJE"))
		return
	}
	w.Element("ros:VysledekKod", egov.OK).Close()
	w.Element("d:KodAgendy", "X999")
}

func openISZRData(w *xmldoc.Writer, call Call) {
	namespace := egov.ISZRNamespace("IszrData" + strings.TrimPrefix(call.Body.Name, "Iszr"))
	w.Open("s:IszrOdpoved").Open("s:"+call.Body.Name+"DataResponse", "xmlns:d", namespace)
	egov.WriteApplicationStatus(w, success)
}

func (r *Registers) storeAIFOs(w *xmldoc.Writer, call Call, b Behaviour) {
	if !r.beginISZR(w, call, b, success) {
		return
	}
	id := r.AddStore(egov.ReadAIFOMap(call.Body.Find("MapaAifo")))
	openISZRData(w, call)
	w.Open("d:Ulozka")
	w.Element("d:UlozkaId", id)
	w.Element("d:UlozeniDo", egov.Timestamp(time.Now().AddDate(0, 0, 7)))
}

func (r *Registers) fetchAIFOs(w *xmldoc.Writer, call Call, b Behaviour) {
	links := r.Store(call.Body.Find("Zadost").First().Text("UlozkaId"))
	status := success
	if links == nil {
		status = failure(egov.NotFound)
	}
	if !r.beginISZR(w, call, b, status) {
		return
	}
	egov.WriteAIFOMap(w, "abs:MapaAifo", links)
	openISZRData(w, call)
}

func (r *Registers) listPermissions(w *xmldoc.Writer, call Call, b Behaviour) {
	if !r.beginISZR(w, call, b, success) {
		return
	}
	openISZRData(w, call)
	if !strings.HasPrefix(call.Agenda, "X") {
		return
	}
	for _, item := range r.config.Permitted {
		w.Open("d:Polozka").Element("d:KodIszr", item).Close()
	}
}
