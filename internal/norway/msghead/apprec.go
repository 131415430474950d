package msghead

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

const errorList = "2.16.578.1.12.4.1.1.8221"

// errorNames are the display names of code list 8221.
var errorNames = map[string]string{
	"T01": "Ikke XML / ikke 'well formed' / uleselig",
	"T02": "XML validerer ikke",
	"T10": "Støtter ikke meldingsformatet",
	"T99": "Annen feil på format",
	"S01": "Feil på signatur",
	"S02": "Ugyldig sertifikat",
	"S03": "Tilbaketrukket sertifikat",
	"S99": "Annen feil på signatur eller sertifikat",
	"E10": "Ugyldig meldingsidentifikator",
	"E20": "Lege finnes ikke",
	"E21": "Mottaker finnes ikke",
	"X99": "Annen feil",
	"E30": "Pasientens fødselsnummer mangler",
	"E31": "Pasientens fødselsnummer er feil",
	"E32": "Pasientens navn mangler",
	"E33": "Pasientens etternavn mangler",
	"E34": "Pasientens fornavn mangler",
	"E35": "Pasienten finnes ikke i mottakersystemet",
	"E36": "Pasientopplysninger er utilstrekkelige",
	"E53": "Pasientens fødselsnummer eller D-nummer finnes ikke registrert i Folkeregisteret.",
	"E54": "Pasientens fødselsnummer er ikke registrert i mottagersystemet.",
}

// Reject returns an error of code list 8221. Its Text is empty if the list has no such code.
func Reject(code, detail string) *amqpprofile.Code {
	return &amqpprofile.Code{Code: code, Text: errorNames[code], Detail: fmt.Sprintf("%.1000s", detail)}
}

// AddressedTo reports whether the document names a party as a receiver, or as one of a copy.
func (d Document) AddressedTo(id amqpprofile.HERID) bool {
	return slices.Contains(d.Receivers, id) || slices.Contains(d.Copied, id)
}

// Answer builds the AppRec that a party gives for a MsgHead: positive without errors, and else negative.
// Dialogmelding 1.0 is answered with AppRec 1.0, and all else with 1.1.
func (d Document) Answer(by amqpprofile.Party, errors ...amqpprofile.Code) []byte {
	info := d.root.Find("MsgInfo")
	isDialog10 := func(content *xmldoc.Element) bool { return content.Space == dialog10 }
	isOld := slices.ContainsFunc(contents(d.root), isDialog10)
	version := appRecVersion11
	if isOld {
		version = appRecVersion10
	}
	w := new(xmldoc.Writer).Raw(xmldoc.Declaration).Open("AppRec", "xmlns", version.namespace)
	w.Element("MsgType", "", "V", amqpprofile.SubjectAppRec, "DN", "Applikasjonskvittering")
	w.Element("MIGversion", version.migVersion)
	w.Element("SoftwareName", "Roadside")
	w.Element("GenDate", amqpprofile.Timestamp(time.Now()))
	w.Element("Id", uuid.NewString())
	d.writeReceiptSender(w, by, version.primaryRole)

	w.Open("Receiver")
	if !isOld {
		w.Element("Role", "", "V", "AVS", "DN", "Avsender")
	}
	w.Open("HCP").Open("Inst")
	writeInstitution(w, info.Find("Sender", "Organisation"))
	w.Close().Close().Close()

	if len(errors) == 0 {
		w.Element("Status", "", "V", StatusOK, "DN", "OK")
	} else {
		w.Element("Status", "", "V", StatusRejected, "DN", "Avvist")
	}
	for _, e := range errors {
		w.Element("Error", "", "V", e.Code, "S", errorList, "DN", e.Text, "OT", e.Detail)
	}
	w.Open("OriginalMsgId")
	w.Element("MsgType", "", "V", d.Function, "DN", info.Find("Type").Attr("DN"))
	w.Element("IssueDate", info.Text("GenDate"))
	w.Element("Id", d.MsgID)
	return w.Bytes()
}

// role is the part that a party has in a message, as a code and its display name.
type role struct{ code, name string }

// appRecVersion holds what differs between the versions of AppRec.
type appRecVersion struct {
	namespace, migVersion string
	// primaryRole is the role of the message's main receiver.
	primaryRole role
}

var (
	appRecVersion10 = appRecVersion{
		namespace:   AppRec10,
		migVersion:  "1.0 2004-11-21",
		primaryRole: role{code: "REQ", name: "Rekvirent"},
	}
	appRecVersion11 = appRecVersion{
		namespace:   AppRec11,
		migVersion:  "v1.1 2012-02-15",
		primaryRole: role{code: "PRIM", name: "Primærmottaker"},
	}
	copyRole = role{code: "COP", name: "Kopimottaker"}
)

// writeReceiptSender writes the Sender of an AppRec: the party that gives it, as the answered document describes it.
func (d Document) writeReceiptSender(w *xmldoc.Writer, by amqpprofile.Party, primaryRole role) {
	info := d.root.Find("MsgInfo")
	organisation := info.Find("Receiver", "Organisation")
	ownRole := primaryRole
	if !slices.Contains(d.Receivers, by.ID) {
		organisation = nil
		for _, other := range info.All("OtherReceiver") {
			if slices.Contains(herIDs(other), by.ID) {
				organisation = other.Find("Organisation")
				ownRole = copyRole
			}
		}
	}
	w.Open("Sender").Element("Role", "", "V", ownRole.code, "DN", ownRole.name)
	w.Open("HCP").Open("Inst")
	if slices.Contains(organisationIDs(organisation), by.ID) {
		writeInstitution(w, organisation)
	} else {
		// The document does not describe us, and the receipt must not claim to be somebody else's.
		w.Optional("Name", by.Name).Element("Id", by.ID.String()).Element("TypeId", "", "V", "HER", "DN", "HER-id")
	}
	w.Close().Close().Close()
}

// writeInstitution writes the inside of an Inst: the outer organisation,
// each inner one as a Dept, and each professional as an HCPerson.
func writeInstitution(w *xmldoc.Writer, outer *xmldoc.Element) {
	more := writeIdentity(w, outer.Text("OrganisationName"), outer)
	for inner := outer.Find("Organisation"); inner != nil; inner = inner.Find("Organisation") {
		writeAdditionalIDs(w, writeIdentity(w.Open("Dept"), inner.Text("OrganisationName"), inner)).Close()
	}
	writeAdditionalIDs(w, more)
	for level := outer; level != nil; level = level.Find("Organisation") {
		if person := level.Find("HealthcareProfessional"); person != nil {
			names := []string{person.Text("GivenName"), person.Text("MiddleName"), person.Text("FamilyName")}
			words := strings.Fields(strings.Join(names, " "))
			otherIDs := writeIdentity(w.Open("HCPerson"), strings.Join(words, " "), person)
			writeAdditionalIDs(w, otherIDs).Close()
		}
	}
}

// writeIdentity writes a name and one Ident, the HER-id if there is one, and returns the others.
func writeIdentity(w *xmldoc.Writer, name string, party *xmldoc.Element) []*xmldoc.Element {
	w.Optional("Name", name)
	idents := party.All("Ident")
	if len(idents) == 0 {
		return nil
	}
	main := max(0, slices.IndexFunc(idents, isHERIdent))
	writeIdent(w, idents[main], "TypeId")
	return slices.Delete(idents, main, main+1)
}

func writeAdditionalIDs(w *xmldoc.Writer, idents []*xmldoc.Element) *xmldoc.Writer {
	for _, ident := range idents {
		writeIdent(w.Open("AdditionalId"), ident, "Type").Close()
	}
	return w
}

// writeIdent leaves the code list's OID out, which an AppRec's schema does not allow.
func writeIdent(w *xmldoc.Writer, ident *xmldoc.Element, typeName string) *xmldoc.Writer {
	kind := ident.Find("TypeId")
	displayName := cmp.Or(kind.Attr("DN"), kind.Attr("V"))
	return w.Element("Id", ident.Text("Id")).Element(typeName, "", "V", kind.Attr("V"), "DN", displayName)
}
