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
