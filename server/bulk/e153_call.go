package bulk

import (
	"cmp"
	"crypto/sha256"
	"crypto/x509"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/server/bulk/internal/sanitize"
	"github.com/roadside-xroad/roadside/server/bulk/internal/validation"
)

// formCall is an E153 call: the requester in its ZadostInfo, our document, and the lists around it.
type formCall struct {
	egov.Requester
	// id is the call's AgendaZadostId.
	id        string
	form      []byte
	aifos     []egov.AIFOLink
	icos      []string
	aifoStore string
	dataItems []string
}

// readFormCall reads a call, and says what is wrong with its official part, if anything is.
func readFormCall(body *xmldoc.Element) (call formCall, fault string) {
	info := body.Find("ZadostInfo")
	data := body.Find("Zadost", e153+"Data")
	call = formCall{
		Requester: egov.ReadRequester(info),
		id:        info.Text("AgendaZadostId"),
		form:      []byte(data.Text("FormularData")),
		aifos:     egov.ReadAIFOMap(body.Find("MapaAifo")),
		aifoStore: strings.ToLower(data.Text("FaisUlozkaId")),
		dataItems: strings.Fields(data.Text("FaisSeznamUdaju")),
	}
	for _, ico := range body.Find("SeznamIco").All("Ico") {
		call.icos = append(call.icos, ico.Text())
	}
	switch {
	case !egov.IsUUID(call.id):
		call.id = uuid.Nil.String() // The answer must quote a well-formed id.
		fault = "ZadostInfo needs an AgendaZadostId that is a UUID"
	case call.OVM == "" || call.Agenda == "" || call.Activity == "":
		fault = "ZadostInfo needs Agenda, AgendovaRole and Ovm"
	case info.Text("Ais") != "" && call.AIS < 1:
		fault = "Ais is a positive number"
	case len(call.form) == 0 || data.Find("FormularData").First() != nil:
		fault = "FormularData holds the document as text, escaped or as CDATA, and not as elements"
	case call.aifoStore != "" && !egov.IsUUID(call.aifoStore):
		fault = "FaisUlozkaId is a UUID"
	}
	return call, fault
}

// draft joins the document with the call's lists. A header that disagrees with the
// call is a fault like one against the schema, so it does not use up the AIS's request id.
func (c formCall) draft() (validation.Draft, error) {
	draft, err := validation.ReadXML(c.form)
	if err != nil || len(draft.Faults) > 0 {
		return draft, err
	}
	draft.AIFOStore = cmp.Or(draft.AIFOStore, c.aifoStore)
	draft.AIFOMap = c.aifos
	draft.ICOs = c.icos
	draft.Faults = c.mismatches(draft.Definition)
	// The faults are hashed too, since one document can disagree with different calls in different ways.
	draft.Received = sha256.Sum256(fmt.Append(slices.Clone(c.form), draft.Faults))
	return draft, nil
}

// mismatches returns a fault for each value that the call gives, and that is different in the request.
func (c formCall) mismatches(request fais.Definition) []fais.Reason {
	var faults []fais.Reason
	compare := func(field, element, inRequest, inCall string) {
		if inCall == "" || sanitize.Whitespace(inCall) == inRequest {
			return
		}
		faults = append(faults, fais.Reason{
			Step:    fais.Permission,
			Code:    "header_mismatch",
			Column:  field,
			Message: "the request's " + field + " is not the call's " + element,
		})
	}
	compare("ovm", "Ovm", request.OVM, c.OVM)
	compare("agenda", "Agenda", request.Agenda, c.Agenda)
	compare("activity", "AgendovaRole", request.Activity, c.Activity)
	compare("ais", "Ais", strconv.Itoa(request.AIS), optionalNumber(c.AIS))
	compare("subject", "Subjekt", request.Subject, c.Subject)
	compare("user", "Uzivatel", request.User, c.User)
	compare("purpose", "DuvodUcel", request.Purpose, c.Purpose)
	compare("dataItems", "FaisSeznamUdaju", canonicalList(request.DataItems), canonicalList(c.dataItems))
	compare("aifoStore", "FaisUlozkaId", request.AIFOStore, c.aifoStore)
	return faults
}

// canonicalList returns a text that is the same for all lists of the same items.
func canonicalList(items []string) string {
	sorted := slices.Sorted(slices.Values(items))
	return strings.Join(slices.Compact(sorted), " ")
}

// certificateName returns a name that is readable, and differs between certificates with one subject.
func certificateName(certificate *x509.Certificate) string {
	hash := sha256.Sum256(certificate.Raw)
	return sanitize.ForStorage(fmt.Sprintf("%s (SHA-256 %x)", certificate.Subject.CommonName, hash[:16]))
}
