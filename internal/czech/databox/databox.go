// Package databox is the data message (datová zpráva) of ISDS, the Czech system
// of data boxes, and its XML. The types are stored as JSON, so their tags never change.
package databox

import (
	"errors"
	"strings"
)

// ErrUnavailable marks a failure that every other call to ISDS would meet, too.
var ErrUnavailable = errors.New("ISDS cannot be used")

// MaxAttachmentBytes is the limit on all files of an ordinary message.
const MaxAttachmentBytes = 20_000_000

// References are one side's reference number (číslo jednací) and file mark (spisová značka).
type References struct {
	Number   string `json:"number,omitempty"`
	FileMark string `json:"fileMark,omitempty"`
}

// Envelope is what is known of a message without downloading it.
type Envelope struct {
	ID         string `json:"id"`
	From       string `json:"from"`
	To         string `json:"to"`
	Annotation string `json:"annotation"`
	// Sender and Recipient are the two sides' references.
	Sender    References `json:"sender"`
	Recipient References `json:"recipient"`
	// FromSystem marks a notice of ISDS itself.
	FromSystem bool `json:"fromSystem,omitempty"`
	// Oversized marks a large-volume message (VoDZ), which the ordinary services do not give out.
	Oversized bool `json:"oversized,omitempty"`
	// SenderType is the kind of the sender's box (dmSenderType), such as 40 for a private person's.
	SenderType string `json:"senderType,omitempty"`
	// Personal marks a message for the holder's own hands (do vlastních rukou).
	Personal bool `json:"personal,omitempty"`
}

// IsFromIndividual reports whether the sender's box is that of a private person (40) or a sole trader (30 to 39, 50).
func (e Envelope) IsFromIndividual() bool {
	isTrader := e.SenderType == "50" || (len(e.SenderType) == 2 && e.SenderType[0] == '3')
	return e.SenderType == "40" || isTrader
}

// File is an attachment (písemnost).
type File struct {
	Name     string `json:"name"`
	MIMEType string `json:"mimeType"`
	Content  []byte `json:"content"`
}

// Message is an envelope with its files, of which the first is the main one.
type Message struct {
	Envelope
	Files []File `json:"files"`
}

// IsBoxID reports whether id has the form of a box's id.
func IsBoxID(id string) bool {
	return len(id) == 7 && strings.Trim(id, "abcdefghijklmnopqrstuvwxyz0123456789") == ""
}
