package egov

import (
	"github.com/roadside-xroad/roadside/internal/format/soap"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// This file is the whole wire form of ISSS's PUSH mode. FAIS's design describes
// the mode, but how a call asks for it and what the notice looks like is not
// public. So ALL OF THIS IS OURS, and has to be matched to a real ISSS.

const pushNamespace = "urn:roadside:isss-push:v1"

// The values of a call's RezimInfo. Only the first is known from ISSS's description.
const (
	SyncMode = "sync"
	PushMode = "async-push"
)

// Mode returns the call's RezimInfo.
func (c Call) Mode() string {
	if c.Push {
		return PushMode
	}
	return SyncMode
}

// Notice says that ISSS has finished a call and has handed its answer to the requester.
type Notice struct {
	// CallID is the call's AgendaZadostId, and AnswerID its GsbZadostId.
	CallID, AnswerID string
	Status           Status
}

// NoticeAction is the notice's SOAPAction.
const NoticeAction = "CompletionNotice"

// Envelope returns the notice as ISSS sends it.
func (n Notice) Envelope() *xmldoc.Writer {
	w := soap.Envelope("").Open(NoticeAction, "xmlns", pushNamespace)
	w.Element("AgendaZadostId", n.CallID)
	w.Element("GsbZadostId", n.AnswerID)
	w.Open("Status")
	WriteStatus(w, "", "VysledekKod", n.Status)
	return w
}

// ReadNotice reports false for anything but a whole notice.
func ReadNotice(body *xmldoc.Element) (Notice, bool) {
	n := Notice{
		CallID:   body.Text("AgendaZadostId"),
		AnswerID: body.Text("GsbZadostId"),
		Status:   ReadStatus(body.Find("Status")),
	}
	hasCode := n.Status.Code == OK || n.Status.Code == Warning || n.Status.Code == Failure
	return n, body.Is(pushNamespace, NoticeAction) && n.CallID != "" && hasCode
}

// NoticeEffect is what a notice did. Each is an acknowledgement: ISSS need not send it again.
type NoticeEffect string

// The effects.
const (
	NoticeRecorded NoticeEffect = "recorded"
	NoticeRepeated NoticeEffect = "repeated"
	// NoticeTooLate came when the request's result was already fixed.
	NoticeTooLate NoticeEffect = "too-late"
	NoticeUnknown NoticeEffect = "unknown"
)

// Envelope returns the answer to a notice.
func (e NoticeEffect) Envelope() *xmldoc.Writer {
	return soap.Envelope("").Open(NoticeAction+"Response", "xmlns", pushNamespace).Element("Effect", string(e))
}
