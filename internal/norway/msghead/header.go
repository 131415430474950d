package msghead

import (
	"errors"
	"fmt"
	"regexp"
	"slices"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

var (
	headerEnd = regexp.MustCompile(`</([\w.-]+:)?MsgInfo\s*>`)
	rootStart = regexp.MustCompile(`<([\w.-]+:)?MsgHead[\s>]`)
)

// headerAlone returns the document with a stand-in for all that follows its header, or nil.
func headerAlone(source []byte) *xmldoc.Element {
	start := rootStart.FindSubmatch(source)
	end := headerEnd.FindIndex(source)
	if start == nil || end == nil {
		return nil
	}
	root, _ := xmldoc.Parse(fmt.Appendf(slices.Clone(source[:end[1]]),
		`<Document xmlns=%q><RefDoc><MsgType V="REF"/></RefDoc></Document></%sMsgHead>`, MsgHeadNamespace, start[1]))
	return root
}

var dateTime = regexp.MustCompile(`^\d{4}-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])` +
	`T([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d+)?(Z|[+-]\d\d:\d\d)?$`)

const maxIDLength = 200

func (d *Document) examineMsgHead(broken error, schemas *Schemas) {
	info := d.root.Find("MsgInfo")
	sender := info.Find("Sender", "Organisation")
	receiver := info.Find("Receiver", "Organisation")
	d.Kind = MsgHead
	d.Function = info.Find("Type").Attr("V")
	d.MsgID = info.Text("MsgId")
	d.ConversationID = info.Text("ConversationRef", "RefToConversation")
	d.Senders = organisationIDs(sender)
	d.Receivers = organisationIDs(receiver)
	for _, other := range info.All("OtherReceiver") {
		d.Copied = append(d.Copied, herIDs(other)...)
	}
	lacking := firstInvalid([]field{
		{name: "Type", valid: d.Function != "" && len(d.Function) <= maxIDLength},
		{name: "MIGversion", valid: info.Find("MIGversion") != nil},
		{name: "GenDate", valid: dateTime.MatchString(info.Text("GenDate"))},
		{name: "MsgId", valid: d.MsgID != "" && len(d.MsgID) <= maxIDLength},
		{name: "Sender", valid: sender != nil},
		{name: "Receiver", valid: receiver != nil},
	})
	if lacking != "" {
		d.refuse("The header has no valid "+lacking+".", "")
		return
	}
	validated := schemas.partToValidate(d.root)
	invalid := schemas.firstFinding(validated)
	if invalid != "" {
		if inHeader := schemas.firstFinding(headerAlone(d.root.Document())); inHeader != "" {
			d.refuse("The header does not validate against its schema.", inHeader)
			return
		}
	}
	d.Rejection = d.rejection(broken, invalid, contents(validated), schemas)
}

// rejection returns the ground for a negative AppRec, or nil. validated are the contents that need a schema.
func (d *Document) rejection(
	broken error, invalid string, validated []*xmldoc.Element, schemas *Schemas,
) *amqpprofile.Code {
	if unreadable, ok := errors.AsType[*xmldoc.Error](broken); ok {
		return Reject("T01", unreadable.Error())
	}
	for _, content := range validated {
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
	case patient != nil && !isIdentified(patient):
		return Reject("E36", "the patient has neither an identifier, nor a name with a date of birth")
	}
	return nil
}

func isIdentified(patient *xmldoc.Element) bool {
	hasNameAndBirth := patient.Text("FamilyName") != "" && patient.Text("DateOfBirth") != ""
	return patient.Text("Ident", "Id") != "" || hasNameAndBirth
}

// contents returns the documents that a MsgHead carries, those of a MsgHead within it included.
func contents(root *xmldoc.Element) (found []*xmldoc.Element) {
	for element := range root.Walk() {
		if element.Is(MsgHeadNamespace, "Content") {
			found = append(found, element.Children()...)
		}
	}
	return found
}
