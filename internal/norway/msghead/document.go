// Package msghead reads and builds the Norwegian health sector's XML documents: the
// message header (hodemelding, MsgHead 1.2) and the application receipt (AppRec 1.0 and 1.1).
package msghead

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

// The namespaces.
const (
	base             = "http://www.kith.no/xmlstds"
	MsgHeadNamespace = base + "/msghead/2006-05-24"
	AppRec10         = base + "/apprec/2004-11-21"
	AppRec11         = base + "/apprec/2012-02-15"
	dialog10         = base + "/dialog/2006-10-11"
	soap12           = "http://www.w3.org/2003/05/soap-envelope"
	soap11           = "http://schemas.xmlsoap.org/soap/envelope/"
)

// Kind is what a document is.
type Kind string

// The kinds.
const (
	Unknown   Kind = "unknown"
	MsgHead   Kind = "msghead"
	AppRec    Kind = "apprec"
	SOAPFault Kind = "soap-fault"
)

// Document is what a receiver makes of a document.
type Document struct {
	Kind Kind
	// Function is from code list 8279.
	Function, MsgID, ConversationID string
	// The HER-ids go from the enterprise down to the communication party. Copied are those who get a copy.
	Senders, Receivers, Copied []amqpprofile.HERID

	// Concerns is the id of the message that an AppRec or a fault is about.
	Concerns string
	// Status is an AppRec's, from code list 8258. Errors are its errors, or a fault's one.
	Status string
	Errors []amqpprofile.Code

	// Fault refuses it at the transport level. Rejection is a ground for a negative AppRec.
	Fault     *amqpprofile.Fault
	Rejection *amqpprofile.Code
	// Finding is for local eyes only: unlike Fault, it may quote the document.
	Finding string

	root *xmldoc.Element
}

// The statuses of an AppRec.
const (
	StatusOK       = "1"
	StatusRejected = "2"
	StatusPartlyOK = "3"
)

// DescribeStatus says what an AppRec's status does to its message.
func DescribeStatus(status string) string {
	switch status {
	case StatusOK:
		return "acknowledged"
	case StatusPartlyOK:
		return "acknowledged, with errors in a part"
	case StatusRejected:
		return "rejected"
	}
	return "which is not in code list 8258 and acknowledges nothing"
}

// Refusal returns the code with which the document is refused and why, or two empty strings.
func (d Document) Refusal() (code, reason string) {
	switch {
	case d.Fault != nil:
		return string(d.Fault.Condition), cmp.Or(d.Finding, d.Fault.Description)
	case d.Rejection != nil:
		return d.Rejection.Code, d.Rejection.Detail
	}
	return "", ""
}

// Examine reads a document in any declared encoding. schemas may be nil.
func Examine(data []byte, schemas *Schemas) Document {
	source, err := xmldoc.ToUTF8(data)
	if err != nil {
		return Document{Kind: Unknown, Finding: err.Error(), Fault: amqpprofile.NewFault(amqpprofile.InvalidEncoding, "UTF-8", "Error occurred during decoding message. Expecting message encoded as 'Unicode'.")}
	}
	root, broken := xmldoc.Parse(source)
	if broken != nil {
		root = headerAlone(source)
	}
	d := Document{Kind: Unknown, root: root}
	switch {
	case root.Is(MsgHeadNamespace, "MsgHead"):
		d.examineMsgHead(broken, schemas)
	case broken != nil:
		d.refuse("The document is not well-formed XML.", broken.Error())
	case root.Is(AppRec10, "AppRec"), root.Is(AppRec11, "AppRec"):
		d.examineAppRec(schemas)
	case (root.Is(soap12, "Envelope") || root.Is(soap11, "Envelope")) && root.Find("Body", "Fault") != nil:
		d.readFault(root.Find("Body", "Fault"))
	default:
		d.Fault = amqpprofile.NewFault(amqpprofile.XMLNotInterpretable, "", "XML cannot be interpreted: it is neither MsgHead 1.2 nor AppRec 1.0 or 1.1.")
	}
	return d
}

func (d *Document) refuse(description, finding string) {
	d.Fault, d.Finding = amqpprofile.NewFault(amqpprofile.NotWellFormedXML, "", "%s", description), finding
}

var (
	headerEnd = regexp.MustCompile(`</([\w.-]+:)?MsgInfo\s*>`)
	rootStart = regexp.MustCompile(`<([\w.-]+:)?MsgHead[\s>]`)
)

// headerAlone returns the document with a stand-in for all that follows its header, or nil.
func headerAlone(source []byte) *xmldoc.Element {
	start, end := rootStart.FindSubmatch(source), headerEnd.FindIndex(source)
	if start == nil || end == nil {
		return nil
	}
	root, _ := xmldoc.Parse(fmt.Appendf(slices.Clone(source[:end[1]]),
		`<Document xmlns=%q><RefDoc><MsgType V="REF"/></RefDoc></Document></%sMsgHead>`, MsgHeadNamespace, start[1]))
	return root
}

var dateTime = regexp.MustCompile(`^\d{4}-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])T([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d+)?(Z|[+-]\d\d:\d\d)?$`)

const maxIDLength = 200

func (d *Document) examineMsgHead(broken error, schemas *Schemas) {
	info := d.root.Find("MsgInfo")
	d.Kind, d.Function, d.MsgID, d.ConversationID = MsgHead, info.Find("Type").Attr("V"), info.Text("MsgId"), info.Text("ConversationRef", "RefToConversation")
	d.Senders, d.Receivers = organisationIDs(info.Find("Sender", "Organisation")), organisationIDs(info.Find("Receiver", "Organisation"))
	for _, other := range info.All("OtherReceiver") {
		d.Copied = append(d.Copied, herIDs(other)...)
	}
	if lacking := firstFalse(
		field{"Type", d.Function != "" && len(d.Function) <= maxIDLength}, field{"MIGversion", info.Find("MIGversion") != nil}, field{"GenDate", dateTime.MatchString(info.Text("GenDate"))},
		field{"MsgId", d.MsgID != "" && len(d.MsgID) <= maxIDLength}, field{"Sender", info.Find("Sender", "Organisation") != nil}, field{"Receiver", info.Find("Receiver", "Organisation") != nil},
	); lacking != "" {
		d.refuse("The header has no valid "+lacking+".", "")
		return
	}
	invalid := schemas.firstFinding(d.root)
	if invalid != "" {
		if inHeader := schemas.firstFinding(headerAlone(d.root.Document())); inHeader != "" {
			d.refuse("The header does not validate against its schema.", inHeader)
			return
		}
	}
	d.Rejection = d.rejection(broken, invalid, schemas)
}

func (d *Document) rejection(broken error, invalid string, schemas *Schemas) *amqpprofile.Code {
	if unreadable, ok := errors.AsType[*xmldoc.Error](broken); ok {
		return Reject("T01", unreadable.Error())
	}
	for _, content := range d.contents() {
		if !schemas.knows(content.Space) {
			return Reject("T10", "there is no schema for the content's namespace "+content.Space)
		}
	}
	patient := d.root.Find("MsgInfo", "Patient")
	switch {
	case invalid != "":
		return Reject("T02", invalid)
	case d.root.Find("Document", "RefDoc") == nil && d.root.Find("PatientReport") == nil:
		return Reject("T02", "the message holds no document")
	case uuid.Validate(d.MsgID) != nil:
		return Reject("E10", "MsgId is not a UUID")
	case patient != nil && patient.Text("Ident", "Id") == "" && (patient.Text("FamilyName") == "" || patient.Text("DateOfBirth") == ""):
		return Reject("E36", "the patient has neither an identifier, nor a name with a date of birth")
	}
	return nil
}

func (d *Document) contents() (contents []*xmldoc.Element) {
	for element := range d.root.Walk() {
		if element.Is(MsgHeadNamespace, "Content") {
			contents = append(contents, element.Children()...)
		}
	}
	return contents
}

func (d *Document) examineAppRec(schemas *Schemas) {
	root := d.root
	d.Kind, d.Function, d.MsgID = AppRec, amqpprofile.SubjectAppRec, root.Text("Id")
	d.Senders, d.Receivers = herIDs(root.Find("Sender")), herIDs(root.Find("Receiver"))
	d.Concerns, d.Status = root.Text("OriginalMsgId", "Id"), root.Find("Status").Attr("V")
	for _, e := range root.All("Error") {
		d.Errors = append(d.Errors, amqpprofile.Code{Code: e.Attr("V"), Text: e.Attr("DN"), Detail: e.Attr("OT")})
	}
	if lacking := firstFalse(field{"Id", d.MsgID != ""}, field{"Status", d.Status != ""}, field{"OriginalMsgId", d.Concerns != ""}); lacking != "" {
		d.refuse("The AppRec has no "+lacking+".", "")
	} else if invalid := schemas.firstFinding(root); invalid != "" && schemas.knows(root.Space) {
		d.refuse("The AppRec does not validate against its schema.", invalid)
	}
}

func (d *Document) readFault(fault *xmldoc.Element) {
	d.Kind, d.Function = SOAPFault, amqpprofile.SubjectSOAPFault
	d.Errors = []amqpprofile.Code{{Code: cmp.Or(fault.Text("Code", "Value"), fault.Text("faultcode")), Text: cmp.Or(fault.Text("Reason", "Text"), fault.Text("faultstring"))}}
	for element := range fault.Walk() {
		if strings.EqualFold(element.Name, "messageId") {
			d.Concerns = element.Text()
		}
	}
}

// ReadFault finds a SOAP fault even where other bytes surround it, as when .NET serialises it as a string.
func ReadFault(body []byte) (Document, bool) {
	const maxPrefix = 200
	d, end := Examine(body, nil), bytes.LastIndexByte(body, '>')
	for start, tries := 0, 3; d.Kind != SOAPFault && start < min(end, maxPrefix) && tries > 0; start++ {
		if body[start] == '<' {
			d, tries = Examine(body[start:end+1], nil), tries-1
		}
	}
	return d, d.Kind == SOAPFault
}

type field struct {
	name string
	ok   bool
}

func firstFalse(fields ...field) string {
	if i := slices.IndexFunc(fields, func(f field) bool { return !f.ok }); i >= 0 {
		return fields[i].name
	}
	return ""
}

// organisationIDs finds the HER-ids where the schema has them, which are those that an AppRec repeats.
func organisationIDs(outer *xmldoc.Element) (ids []amqpprofile.HERID) {
	for level := outer; level != nil; level = level.Find("Organisation") {
		for _, ident := range slices.Concat(level.All("Ident"), level.Find("HealthcareProfessional").All("Ident")) {
			if id, ok := amqpprofile.ParseHERID(ident.Text("Id")); ok && ident.Find("TypeId").Attr("V") == "HER" && !slices.Contains(ids, id) {
				ids = append(ids, id)
			}
		}
	}
	return ids
}

// herIDs finds them in an Ident, in an AppRec's Inst, Dept or HCPerson, and in an AdditionalId.
func herIDs(party *xmldoc.Element) (ids []amqpprofile.HERID) {
	if party == nil {
		return nil
	}
	for element := range party.Walk() {
		id, ok := amqpprofile.ParseHERID(element.Text("Id"))
		if ok && cmp.Or(element.Find("TypeId"), element.Find("Type")).Attr("V") == "HER" && !slices.Contains(ids, id) {
			ids = append(ids, id)
		}
	}
	return ids
}
