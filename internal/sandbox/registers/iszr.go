package registers

import (
	"cmp"
	"strings"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// usualISZRReply returns the reply to a call for which none was set.
func usualISZRReply(b Behaviour) Reply {
	if b.Refuse != "" {
		return Reply{Own: Failed(b.Refuse)}
	}
	return Reply{Made: true}
}

// beginISZR writes a response up to its data, and reports whether a register's answer is to follow.
func beginISZR(w *xmldoc.Writer, call Call, reply Reply) bool {
	schema := "Iszr" + strings.TrimPrefix(call.Body.Name, "Iszr")
	egov.OpenEGON(w, call.Body.Name+"Response", schema)
	w.Open("abs:OdpovedInfo")
	w.Element("reg:CasOdpovedi", egov.Timestamp(time.Now()))
	writeLayer(w.Open("reg:Status"), "reg:", "VysledekKod", reply.Own)
	w.Close()
	w.Element("reg:AgendaZadostId", cmp.Or(reply.CallID, call.CallID))
	w.Element("reg:IszrZadostId", call.answerID)
	w.Close()
	return reply.Own.Code != egov.Failure || reply.Register.Code != ""
}

func (*Registers) readPerson(w *xmldoc.Writer, call Call, reply Reply) {
	if !beginISZR(w, call, reply) {
		return
	}
	egov.WriteAIFOMap(w, "abs:MapaAifo", egov.ReadAIFOMap(call.Body.Find("MapaAifo")))
	w.Open("s:RobOdpoved")
	w.Open("s:RobCtiAifoDataResponse",
		"xmlns:d", "urn:cz:isvs:rob:schemas:RobDotazyData:v1",
		"xmlns:rob", "urn:cz:isvs:rob:schemas:RobTypy:v1",
	)
	writeLayer(w.Open("d:RobAplikacniStatus"), "rob:", "VysledekRobKodType", reply.Register)
	w.Close()
	if reply.Register.Code == egov.Failure {
		return
	}
	w.Element("d:Jmeno", "Vzor", "stav", "spravny")
	w.Element("d:Prijmeni", "Zkušební", "stav", "spravny")
}

// readCompany knows the IČOs that [ICO] gives. Its answer holds only the agenda that keeps the company.
func (*Registers) readCompany(w *xmldoc.Writer, call Call, reply Reply) {
	if !beginISZR(w, call, reply) {
		return
	}
	w.Open("s:RosOdpoved")
	w.Open("s:RosCtiIcoDataResponse",
		"xmlns:d", "urn:cz:isvs:ros:schemas:RosDotazyData:v2",
		"xmlns:ros", "urn:cz:isvs:ros:schemas:RosTypy:v2",
	)
	if reply.Register.Code == "" && !strings.HasPrefix(call.Subject, "9") {
		reply.Register = Failed("ICO NEEXISTUJE")
	}
	writeLayer(w.Open("d:AplikacniStatus"), "ros:", "VysledekKod", reply.Register)
	w.Close()
	if reply.Register.Code == egov.Failure {
		return
	}
	w.Element("d:KodAgendy", "X999")
}

func openISZRData(w *xmldoc.Writer, call Call) {
	namespace := egov.ISZRNamespace("IszrData" + strings.TrimPrefix(call.Body.Name, "Iszr"))
	w.Open("s:IszrOdpoved").Open("s:"+call.Body.Name+"DataResponse", "xmlns:d", namespace)
	egov.WriteApplicationStatus(w, success)
}

func (r *Registers) storeAIFOs(w *xmldoc.Writer, call Call, reply Reply) {
	if !beginISZR(w, call, reply) {
		return
	}
	id := r.AddStore(egov.ReadAIFOMap(call.Body.Find("MapaAifo")))
	openISZRData(w, call)
	w.Open("d:Ulozka")
	w.Element("d:UlozkaId", id)
	w.Element("d:UlozeniDo", egov.Timestamp(time.Now().AddDate(0, 0, 7)))
}

func (r *Registers) fetchAIFOs(w *xmldoc.Writer, call Call, reply Reply) {
	links := r.Store(call.Body.Find("Zadost").First().Text("UlozkaId"))
	if links == nil && reply.Own.Code == "" {
		reply.Own = Failed(egov.NotFound)
	}
	if reply.KeepOnly > 0 {
		links = links[:min(len(links), reply.KeepOnly)]
	}
	if !beginISZR(w, call, reply) {
		return
	}
	egov.WriteAIFOMap(w, "abs:MapaAifo", links)
	openISZRData(w, call)
}

func (r *Registers) listPermissions(w *xmldoc.Writer, call Call, reply Reply) {
	if !beginISZR(w, call, reply) {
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
