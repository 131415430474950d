package registers

import (
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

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
