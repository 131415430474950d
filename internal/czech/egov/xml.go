package egov

import (
	"strconv"
	"time"

	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// Namespaces. Written elements use the prefixes reg and abs.
const (
	RegNamespace = "urn:cz:isvs:reg:schemas:RegTypy:v1"
	// RelayNamespace is that of the two SOAP headers that are our own.
	RelayNamespace = "urn:roadside:relay:v1"
)

// ISZRNamespace returns the namespace of one of ISZR's schemas.
func ISZRNamespace(schema string) string { return "urn:cz:isvs:iszr:schemas:" + schema + ":v1" }

// ISSSNamespace returns the namespace of one of ISSS's schemas.
func ISSSNamespace(schema string) string { return "urn:cz:isvs:gsb:schemas:" + schema + ":v1" }

// Timestamp formats an xs:dateTime.
func Timestamp(t time.Time) string { return t.UTC().Format("2006-01-02T15:04:05.000Z") }

// RelayHeader passes the transaction id on, and says what has been proven of
// the requester. FAIS's design asks for that but gives no form, so it is ours.
func RelayHeader(origin Origin) string {
	w := new(xmldoc.Writer).Open("rs:Relay",
		"xmlns:rs", RelayNamespace,
		"transactionId", origin.TransactionID,
		"identityProven", "true",
		"permissionsProven", strconv.FormatBool(origin.Authorized),
	)
	return string(w.Bytes())
}

// LoadHeader reports a system's load, not counting the caller's calls. This form, too, is ours.
func LoadHeader(load int) string {
	return string(new(xmldoc.Writer).Element("rs:Load", strconv.Itoa(load), "xmlns:rs", RelayNamespace).Bytes())
}

// ReadLoad returns nil if a reply's SOAP header reports no load.
func ReadLoad(header *xmldoc.Element) *int {
	if load, err := strconv.Atoi(header.Text("Load")); err == nil && load >= 0 {
		return &load
	}
	return nil
}

// OpenEGON begins an eGON service's request or response element, in the prefix s.
func OpenEGON(w *xmldoc.Writer, element, schema string) *xmldoc.Writer {
	return w.Open("s:"+element,
		"xmlns:s", ISZRNamespace(schema),
		"xmlns:abs", ISZRNamespace("IszrAbstract"),
		"xmlns:reg", RegNamespace,
	)
}

// WriteRequester writes the elements that ZadostInfo and ISSS's ZadatelInfo share.
func WriteRequester(w *xmldoc.Writer, prefix string, r Requester) {
	w.Element(prefix+"Agenda", r.Agenda)
	w.Element(prefix+"AgendovaRole", r.Activity)
	w.Element(prefix+"Ovm", r.OVM)
	w.Element(prefix+"Ais", strconv.Itoa(r.AIS))
	w.Optional(prefix+"Subjekt", r.Subject)
	w.Optional(prefix+"Uzivatel", r.User)
	w.Optional(prefix+"DuvodUcel", r.Purpose)
}

// ReadRequester is the reverse of [WriteRequester].
func ReadRequester(info *xmldoc.Element) Requester {
	ais, _ := strconv.Atoi(info.Text("Ais")) // 0 is no AIS.
	return Requester{
		OVM: info.Text("Ovm"), Agenda: info.Text("Agenda"), Activity: info.Text("AgendovaRole"), AIS: ais,
		Subject: info.Text("Subjekt"), User: info.Text("Uzivatel"), Purpose: info.Text("DuvodUcel"),
	}
}

// WriteAIFOMap writes a MapaAifo under the given name, unless it would be empty.
func WriteAIFOMap(w *xmldoc.Writer, name string, links []AIFOLink) {
	if len(links) == 0 {
		return
	}
	w.Open(name)
	for _, link := range links {
		w.Open("reg:PrevodAifo").Element("reg:LokalniAifo", strconv.Itoa(link.Local), "prevodAifoStatus", link.Status).
			Optional("reg:GlobalniAifo", link.Global).Close()
	}
	w.Close()
}

// ReadAIFOMap reads a MapaAifo, which may be nil.
func ReadAIFOMap(element *xmldoc.Element) []AIFOLink {
	var links []AIFOLink
	for _, link := range element.All("PrevodAifo") {
		local, _ := strconv.Atoi(link.Text("LokalniAifo"))
		links = append(links, AIFOLink{
			Local:  local,
			Global: link.Text("GlobalniAifo"),
			Status: link.Find("LokalniAifo").Attr("prevodAifoStatus"),
		})
	}
	return links
}

// WriteResponseInfo writes an eGON response's OdpovedInfo.
func WriteResponseInfo(w *xmldoc.Writer, status Status, callID, iszrID string) {
	w.Open("abs:OdpovedInfo").Element("reg:CasOdpovedi", Timestamp(time.Now())).Open("reg:Status")
	WriteStatus(w, "reg:", "VysledekKod", status)
	w.Close().Element("reg:AgendaZadostId", callID).Optional("reg:IszrZadostId", iszrID).Close()
}

// WriteApplicationStatus writes an IszrAplikacniStatus.
func WriteApplicationStatus(w *xmldoc.Writer, status Status) {
	w.Open("dd:IszrAplikacniStatus", "xmlns:dd", ISZRNamespace("IszrDotazyData"), "xmlns:it", ISZRNamespace("IszrTypy"))
	WriteStatus(w, "it:", "VysledekIszrKodType", status)
	w.Close()
}
