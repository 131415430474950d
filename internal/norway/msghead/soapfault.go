package msghead

import (
	"bytes"
	"cmp"
	"strings"

	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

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
