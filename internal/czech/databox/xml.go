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

// systemSenderType is the dmSenderType of ISDS itself.
const systemSenderType = "0"

// systemBoxes are the boxes that the notices of ISDS and of its operator come from.
var systemBoxes = []string{"aaaaaaa", "zzzzzzq"}

// Open begins a request's or a response's element.
func Open(w *xmldoc.Writer, name string) *xmldoc.Writer {
	return w.Open(name, "xmlns", Namespace, "xmlns:xsi", "http://www.w3.org/2001/XMLSchema-instance")
}

// WriteNillable writes elements, given as name, text, name, text. ISDS wants
// every one to be present, and an empty one to be nil.
func WriteNillable(w *xmldoc.Writer, namesAndTexts ...string) *xmldoc.Writer {
	for pair := range slices.Chunk(namesAndTexts, 2) {
		name := pair[0]
		text := pair[1]
		if text == "" {
			w.Element(name, "", "xsi:nil", "true")
		} else {
			w.Element(name, text)
		}
	}
	return w
}

// WriteEnvelope writes the part of an envelope that a sender fills in (gMessageEnvelopeSub).
func WriteEnvelope(w *xmldoc.Writer, e Envelope) *xmldoc.Writer {
	var personal string
	if e.Personal {
		personal = "true"
	}
	return WriteNillable(w,
		"dmSenderOrgUnit", "",
		"dmSenderOrgUnitNum", "",
		"dbIDRecipient", e.To,
		"dmRecipientOrgUnit", "",
		"dmRecipientOrgUnitNum", "",
		"dmToHands", "",
		"dmAnnotation", e.Annotation,
		"dmRecipientRefNumber", e.Recipient.Number,
		"dmSenderRefNumber", e.Sender.Number,
		"dmRecipientIdent", e.Recipient.FileMark,
		"dmSenderIdent", e.Sender.FileMark,
		"dmLegalTitleLaw", "",
		"dmLegalTitleYear", "",
		"dmLegalTitleSect", "",
		"dmLegalTitlePar", "",
		"dmLegalTitlePoint", "",
		"dmPersonalDelivery", personal,
		"dmAllowSubstDelivery", "",
	)
}

// ReadEnvelope reads a dmRecord, a dmDm or a dmEnvelope. What is absent stays empty.
func ReadEnvelope(element *xmldoc.Element) Envelope {
	from := element.Text("dbIDSender")
	senderType := element.Text("dmSenderType")
	return Envelope{
		ID:         element.Text("dmID"),
		From:       from,
		To:         element.Text("dbIDRecipient"),
		Annotation: element.Text("dmAnnotation"),
		Sender: References{
			Number:   element.Text("dmSenderRefNumber"),
			FileMark: element.Text("dmSenderIdent"),
		},
		Recipient: References{
			Number:   element.Text("dmRecipientRefNumber"),
			FileMark: element.Text("dmRecipientIdent"),
		},
		FromSystem: slices.Contains(systemBoxes, from) || senderType == systemSenderType,
		Oversized:  isTrue(element.Attr("dmVODZ")),
		SenderType: senderType,
		Personal:   isTrue(element.Text("dmPersonalDelivery")),
	}
}

func isTrue(boolean string) bool { return boolean == "true" || boolean == "1" }

// WriteFiles writes dmFiles.
func WriteFiles(w *xmldoc.Writer, files []File) *xmldoc.Writer {
	w.Open("dmFiles")
	role := "main"
	for _, file := range files {
		mimeType := cmp.Or(file.MIMEType, "application/octet-stream")
		w.Open("dmFile", "dmMimeType", mimeType, "dmFileMetaType", role, "dmFileDescr", file.Name)
		w.Element("dmEncodedContent", base64.StdEncoding.EncodeToString(file.Content))
		w.Close()
		role = "enclosure"
	}
	return w.Close()
}

// ReadFiles reads dmFiles, whose content is base64 or one XML element.
func ReadFiles(element *xmldoc.Element) ([]File, error) {
	var files []File
	for i, entry := range element.All("dmFile") {
		file, err := readFile(entry)
		if err != nil {
			return nil, fmt.Errorf("attachment %d: %w", i+1, err)
		}
		files = append(files, file)
	}
	return files, nil
}

func readFile(entry *xmldoc.Element) (File, error) {
	name := entry.Attr("dmFileDescr")
	if inline := entry.Find("dmXMLContent").First(); inline != nil {
		return File{Name: name, MIMEType: "application/xml", Content: []byte(inline.Fragment())}, nil
	}
	// XML Schema allows white space anywhere in base64.
	encoded := strings.Join(strings.Fields(entry.Text("dmEncodedContent")), "")
	content, err := base64.StdEncoding.DecodeString(encoded)
	return File{Name: name, MIMEType: entry.Attr("dmMimeType"), Content: content}, err
}

// WriteOwner writes a dbOwnerInfo that has only the box's id and, if given, the code of its OVM.
func WriteOwner(w *xmldoc.Writer, box, ovm string) *xmldoc.Writer {
	w.Open("dbOwnerInfo").Element("dbID", box)
	for _, name := range strings.Fields(`dbType ic pnGivenNames pnLastName firmName biDate biCity biCounty biState
		adCode adCity adDistrict adStreet adNumberInStreet adNumberInMunicipality adZipCode adState nationality`) {
		WriteNillable(w, name, "")
	}
	WriteNillable(w, "dbIdOVM", ovm, "dbState", "", "dbOpenAddressing", "", "dbUpperID", "")
	return w.Close()
}
