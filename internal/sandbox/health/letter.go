package health

import (
	"cmp"
	"encoding/base64"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/msghead"
)

// Function is the message function that a [Letter] has by default.
const Function = "DIALOG_INNBYGGER_TEST"

// Letter is a MsgHead with a Dialogmelding 1.1.
type Letter struct {
	From, To amqpprofile.HERID
	// MsgID is a new UUID by default.
	MsgID string
	// Function is [Function] by default.
	Function   string
	Text       string
	Attachment []byte
}

// XML returns the letter as a document.
func (l Letter) XML() []byte {
	if l.MsgID == "" {
		l.MsgID = uuid.NewString()
	}
	w := new(xmldoc.Writer).Raw(xmldoc.Declaration).Open("MsgHead", "xmlns", msghead.MsgHeadNamespace)
	l.writeMsgInfo(w)
	l.writeText(w)
	if l.Attachment != nil {
		l.writeAttachment(w)
	}
	return w.Bytes()
}

func (l Letter) writeMsgInfo(w *xmldoc.Writer) {
	w.Open("MsgInfo")
	w.Element("Type", "", "V", cmp.Or(l.Function, Function), "DN", "Test")
	w.Element("MIGversion", "v1.2 2006-05-24")
	w.Element("GenDate", amqpprofile.Timestamp(time.Now()))
	w.Element("MsgId", l.MsgID).Raw("\n")
	writeParty(w, "Sender", l.From)
	writeParty(w, "Receiver", l.To)
	w.Close().Raw("\n")
}

func (l Letter) writeText(w *xmldoc.Writer) {
	const namespace = "http://www.kith.no/xmlstds/dialog/2013-01-23"
	w.Open("Document").Open("RefDoc")
	w.Element("MsgType", "", "V", "XML")
	w.Open("Content").Open("Dialogmelding", "xmlns", namespace).Open("Notat")
	w.Element("TemaKodet", "", "V", "1", "DN", "Test")
	w.Element("TekstNotatInnhold", l.Text)
	w.Close().Close().Close()
	w.Close().Close().Raw("\n")
}

// writeAttachment leaves its elements open, since they end the document.
func (l Letter) writeAttachment(w *xmldoc.Writer) {
	const namespace = "http://www.kith.no/xmlstds/base64container"
	w.Open("Document").Open("RefDoc")
	w.Element("MsgType", "", "V", "A")
	w.Element("MimeType", "application/octet-stream")
	w.Open("Content")
	w.Element("Base64Container", base64.StdEncoding.EncodeToString(l.Attachment), "xmlns", namespace)
}

// writeParty writes an organisation, and within it the service that has the HER-id.
func writeParty(w *xmldoc.Writer, role string, id amqpprofile.HERID) {
	w.Open(role)
	openOrganisation(w, "Oppdiktet virksomhet", "ENH", "999999999")
	openOrganisation(w, "Prøvetjeneste "+id.String(), "HER", id.String())
	w.Close().Close()
	w.Close().Raw("\n")
}

func openOrganisation(w *xmldoc.Writer, name, idType, id string) {
	const idTypeCodeList = "2.16.578.1.12.4.1.1.9051"
	w.Open("Organisation").Element("OrganisationName", name)
	w.Open("Ident").Element("Id", id).Element("TypeId", "", "V", idType, "S", idTypeCodeList).Close()
}
