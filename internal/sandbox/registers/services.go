package registers

import (
	"cmp"
	"maps"
	"slices"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/format/soap"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// services are the operations that the stand-in offers, by their codes.
var services = map[string]struct {
	system egov.System
	action string
	answer func(*Registers, *xmldoc.Writer, Call, Reply)
}{
	"G1":   {system: egov.ISSS, action: "gsbCtiData", answer: (*Registers).answerISSS},
	"G11":  {system: egov.ISSS, action: "gsbZapisData", answer: (*Registers).answerISSS},
	"E03":  {system: egov.ISZR, action: "IszrRobCtiAifo", answer: (*Registers).readPerson},
	"E20":  {system: egov.ISZR, action: "IszrRosCtiIco", answer: (*Registers).readCompany},
	"E175": {system: egov.ISZR, action: "IszrUlozMapaAifo", answer: (*Registers).storeAIFOs},
	"E176": {system: egov.ISZR, action: "IszrPodejMapaAifo", answer: (*Registers).fetchAIFOs},
	"E227": {system: egov.ISZR, action: "IszrVypisOpravneniPolozky", answer: (*Registers).listPermissions},

	"E278":  {system: egov.ISZR, action: "IszrRobCtiPodleUdaju2", answer: fromWorld((*reading).findPerson)},
	"E276":  {system: egov.ISZR, action: "IszrRobCtiAifo2", answer: fromWorld((*reading).person)},
	"E277":  {system: egov.ISZR, action: "IszrRobCtiHromadneAifo2", answer: fromWorld((*reading).people)},
	"E280":  {system: egov.ISZR, action: "IszrRobCtiPodleAdresy", answer: fromWorld((*reading).peopleAt)},
	"E154":  {system: egov.ISZR, action: "IszrRobVypisVyuzitiPoskytnuti", answer: fromWorld((*reading).usesOfPerson)},
	"E259":  {system: egov.ISZR, action: "IszrRosCtiPodleUdaju2", answer: fromWorld((*reading).findEntity)},
	"E256":  {system: egov.ISZR, action: "IszrRosCtiIco2", answer: fromWorld((*reading).entity)},
	"E30":   {system: egov.ISZR, action: "IszrRosVypisVyuziti", answer: fromWorld((*reading).usesOfEntity)},
	"E249t": {system: egov.ISZR, action: "IszrRuianVyhledejPrvekVolebniOkrsek2", answer: fromWorld((*reading).wards)},
	"E184":  {system: egov.ISZR, action: "IszrRuianCtiSeznamAdres", answer: fromWorld((*reading).addresses)},
}

// Services returns the codes of the services that the stand-in offers.
func Services() []string { return slices.Sorted(maps.Keys(services)) }

// SystemOf returns the system that offers a service, or "" if there is no such service.
func SystemOf(service string) egov.System { return services[service].system }

// registerOf names the base register that a service of ISZR reads.
var registerOf = map[string]string{
	"E03": "ROB", "E154": "ROB", "E276": "ROB", "E277": "ROB", "E278": "ROB", "E280": "ROB",
	"E20": "ROS", "E30": "ROS", "E256": "ROS", "E259": "ROS",
	"E184": "RUIAN", "E249t": "RUIAN",
}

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
		body.Find("Zadost").First().Text("Ico"),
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
		Publisher:         body.Text("AisCilInfo"),
		answerID:          uuid.NewString(),
	}
}
