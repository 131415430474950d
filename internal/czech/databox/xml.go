package databox

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// Namespace is that of all of ISDS's messages.
const Namespace = "http://isds.czechpoint.cz/v20"

// Open begins a request's or a response's element.
func Open(w *xmldoc.Writer, name string) *xmldoc.Writer {
	return w.Open(name, "xmlns", Namespace, "xmlns:xsi", "http://www.w3.org/2001/XMLSchema-instance")
}

// WriteNillable writes elements, given as name, text, name, text. ISDS wants
// every one to be present, and an empty one to be nil.
func WriteNillable(w *xmldoc.Writer, namesAndTexts ...string) *xmldoc.Writer {
	for pair := range slices.Chunk(namesAndTexts, 2) {
		if name, text := pair[0], pair[1]; text == "" {
			w.Element(name, "", "xsi:nil", "true")
		} else {
			w.Element(name, text)
		}
	}
	return w
}

// WriteEnvelope writes the part of an envelope that a sender fills in (gMessageEnvelopeSub).
func WriteEnvelope(w *xmldoc.Writer, e Envelope) *xmldoc.Writer {
	return WriteNillable(w, "dmSenderOrgUnit", "", "dmSenderOrgUnitNum", "", "dbIDRecipient", e.To, "dmRecipientOrgUnit", "", "dmRecipientOrgUnitNum", "",
		"dmToHands", "", "dmAnnotation", e.Annotation, "dmRecipientRefNumber", e.Recipient.Number, "dmSenderRefNumber", e.Sender.Number,
		"dmRecipientIdent", e.Recipient.FileMark, "dmSenderIdent", e.Sender.FileMark, "dmLegalTitleLaw", "", "dmLegalTitleYear", "",
		"dmLegalTitleSect", "", "dmLegalTitlePar", "", "dmLegalTitlePoint", "", "dmPersonalDelivery", "", "dmAllowSubstDelivery", "")
}

// ReadEnvelope reads a dmRecord, a dmDm or a dmEnvelope. What is absent stays empty.
func ReadEnvelope(element *xmldoc.Element) Envelope {
	from, large := element.Text("dbIDSender"), element.Attr("dmVODZ")
	return Envelope{
		ID: element.Text("dmID"), From: from, To: element.Text("dbIDRecipient"), Annotation: element.Text("dmAnnotation"),
		Sender:     References{element.Text("dmSenderRefNumber"), element.Text("dmSenderIdent")},
		Recipient:  References{element.Text("dmRecipientRefNumber"), element.Text("dmRecipientIdent")},
		FromSystem: from == "aaaaaaa" || from == "zzzzzzq" || element.Text("dmSenderType") == "0",
		Oversized:  large == "true" || large == "1",
	}
}

// WriteFiles writes dmFiles.
func WriteFiles(w *xmldoc.Writer, files []File) *xmldoc.Writer {
	w.Open("dmFiles")
	role := "main"
	for _, file := range files {
		w.Open("dmFile", "dmMimeType", cmp.Or(file.MIMEType, "application/octet-stream"), "dmFileMetaType", role, "dmFileDescr", file.Name).
			Element("dmEncodedContent", base64.StdEncoding.EncodeToString(file.Content)).Close()
		role = "enclosure"
	}
	return w.Close()
}

// ReadFiles reads dmFiles, whose content is base64 or one XML element.
func ReadFiles(element *xmldoc.Element) ([]File, error) {
	var files []File
	for i, entry := range element.All("dmFile") {
		file := File{Name: entry.Attr("dmFileDescr"), MIMEType: entry.Attr("dmMimeType")}
		var err error
		if inline := entry.Find("dmXMLContent").First(); inline != nil {
			file.MIMEType, file.Content = "application/xml", []byte(inline.Fragment())
		} else if file.Content, err = base64.StdEncoding.DecodeString(strings.Join(strings.Fields(entry.Text("dmEncodedContent")), "")); err != nil {
			return nil, fmt.Errorf("attachment %d: %w", i+1, err)
		}
		files = append(files, file)
	}
	return files, nil
}

// WriteOwner writes a dbOwnerInfo that has only the box's id and, if given, the code of its OVM.
func WriteOwner(w *xmldoc.Writer, box, ovm string) *xmldoc.Writer {
	w.Open("dbOwnerInfo").Element("dbID", box)
	for _, name := range strings.Fields(`dbType ic pnGivenNames pnLastName firmName biDate biCity biCounty biState
		adCode adCity adDistrict adStreet adNumberInStreet adNumberInMunicipality adZipCode adState nationality`) {
		WriteNillable(w, name, "")
	}
	return WriteNillable(w, "dbIdOVM", ovm, "dbState", "", "dbOpenAddressing", "", "dbUpperID", "").Close()
}
