// Package msghead reads and builds the Norwegian health sector's XML documents: the
// message header (hodemelding, MsgHead 1.2) and the application receipt (AppRec 1.0 and 1.1).
package msghead

import (
	"cmp"
	"slices"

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
	// Flaw is what is wrong with the form of an AppRec that can be understood all the same.
	Flaw string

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
		const description = "Error occurred during decoding message. Expecting message encoded as 'Unicode'."
		fault := amqpprofile.NewFault(amqpprofile.InvalidEncoding, "UTF-8", description)
		return Document{Kind: Unknown, Finding: err.Error(), Fault: fault}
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
		const description = "XML cannot be interpreted: it is neither MsgHead 1.2 nor AppRec 1.0 or 1.1."
		d.Fault = amqpprofile.NewFault(amqpprofile.XMLNotInterpretable, "", description)
	}
	return d
}

func (d *Document) refuse(description, finding string) {
	d.Fault = amqpprofile.NewFault(amqpprofile.NotWellFormedXML, "", "%s", description)
	d.Finding = finding
}

func (d *Document) examineAppRec(schemas *Schemas) {
	root := d.root
	d.Kind = AppRec
	d.Function = amqpprofile.SubjectAppRec
	d.MsgID = root.Text("Id")
	d.Senders = herIDs(root.Find("Sender"))
	d.Receivers = herIDs(root.Find("Receiver"))
	d.Concerns = root.Text("OriginalMsgId", "Id")
	d.Status = root.Find("Status").Attr("V")
	for _, e := range root.All("Error") {
		d.Errors = append(d.Errors, amqpprofile.Code{Code: e.Attr("V"), Text: e.Attr("DN"), Detail: e.Attr("OT")})
	}
	// Refusing a receipt that can be understood would hide a rejection, and invite a needless resend.
	switch {
	case d.Status == "":
		d.refuse("The AppRec has no Status.", "")
	case d.Concerns == "":
		d.refuse("The AppRec has no OriginalMsgId.", "")
	case d.MsgID == "":
		d.Flaw = "it has no Id"
	case schemas.knows(root.Space):
		d.Flaw = schemas.firstFinding(root)
	}
}

// field is an element that a document must have.
type field struct {
	name  string
	valid bool
}

// firstInvalid returns the name of the first field that is absent or wrong, or an empty string.
func firstInvalid(fields []field) string {
	if i := slices.IndexFunc(fields, func(f field) bool { return !f.valid }); i >= 0 {
		return fields[i].name
	}
	return ""
}
