package bulk

import (
	"cmp"
	"crypto/sha256"
	"crypto/x509"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/server/bulk/internal/sanitize"
)

var egonUUID = regexp.MustCompile(`^[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}$`)

// formCall is an E153 call: its ZadostInfo, our document, and the lists around it.
type formCall struct {
	egov.Requester
	id        string
	form      []byte
	aifos     []egov.AIFOLink
	icos      []string
	aifoStore string
	dataItems []string
}

// readFormCall also returns what is wrong with the official part of the call, if anything is.
func readFormCall(body *xmldoc.Element) (call formCall, fault string) {
	info, data := body.Find("ZadostInfo"), body.Find("Zadost", e153+"Data")
	call = formCall{
		Requester: egov.ReadRequester(info), id: info.Text("AgendaZadostId"), form: []byte(data.Text("FormularData")),
		aifos: egov.ReadAIFOMap(body.Find("MapaAifo")), aifoStore: strings.ToLower(data.Text("FaisUlozkaId")), dataItems: strings.Fields(data.Text("FaisSeznamUdaju")),
	}
	for _, ico := range body.Find("SeznamIco").All("Ico") {
		call.icos = append(call.icos, ico.Text())
	}
	switch {
	case !egonUUID.MatchString(call.id):
		call.id, fault = uuid.Nil.String(), "ZadostInfo needs an AgendaZadostId that is a UUID" // The answer must have one.
	case call.OVM == "" || call.Agenda == "" || call.Activity == "":
		fault = "ZadostInfo needs Agenda, AgendovaRole and Ovm"
	case info.Text("Ais") != "" && call.AIS < 1:
		fault = "Ais is a positive number"
	case len(call.form) == 0 || data.Find("FormularData").First() != nil:
		fault = "FormularData holds the document as text, escaped or as CDATA, and not as elements"
	case call.aifoStore != "" && !egonUUID.MatchString(call.aifoStore):
		fault = "FaisUlozkaId is a UUID"
	}
	return call, fault
}

// draft joins the document with the call's lists. A header that disagrees with the
// call is a fault like one against the schema, so it does not use up the AIS's request id.
func (c formCall) draft() (Draft, error) {
	d, err := ReadXML(c.form)
	if err != nil || len(d.source.Faults) > 0 {
		return d, err
	}
	compare := func(field, element, inHeader, inCall string) {
		if inCall != "" && sanitize.Whitespace(inCall) != inHeader {
			d.source.Faults = append(d.source.Faults, fais.Reason{Step: fais.Permission, Code: "header_mismatch", Column: field, Message: "the request's " + field + " is not the call's " + element})
		}
	}
	list := func(items []string) string {
		return strings.Join(slices.Compact(slices.Sorted(slices.Values(items))), " ")
	}
	compare("ovm", "Ovm", d.OVM, c.OVM)
	compare("agenda", "Agenda", d.Agenda, c.Agenda)
	compare("activity", "AgendovaRole", d.Activity, c.Activity)
	compare("ais", "Ais", strconv.Itoa(d.AIS), number(c.AIS))
	compare("subject", "Subjekt", d.Subject, c.Subject)
	compare("user", "Uzivatel", d.User, c.User)
	compare("purpose", "DuvodUcel", d.Purpose, c.Purpose)
	compare("dataItems", "FaisSeznamUdaju", list(d.DataItems), list(c.dataItems))
	d.AIFOStore = cmp.Or(d.AIFOStore, c.aifoStore)
	compare("aifoStore", "FaisUlozkaId", d.AIFOStore, c.aifoStore)
	d.AIFOMap, d.ICOs, d.source.Received = c.aifos, c.icos, sha256.Sum256(fmt.Append(slices.Clone(c.form), d.source.Faults))
	return d, nil
}

// certificateName is readable, and differs between certificates with one subject.
func certificateName(certificate *x509.Certificate) string {
	hash := sha256.Sum256(certificate.Raw)
	return sanitize.ForStorage(fmt.Sprintf("%s (SHA-256 %x)", certificate.Subject.CommonName, hash[:16]))
}
