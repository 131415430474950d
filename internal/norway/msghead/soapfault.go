package msghead

import (
	"bytes"
	"cmp"
	"strings"

	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

func (d *Document) readFault(fault *xmldoc.Element) {
	d.Kind = SOAPFault
	d.Function = amqpprofile.SubjectSOAPFault
	// SOAP 1.2 and 1.1 name these elements differently.
	d.Errors = []amqpprofile.Code{{
		Code: cmp.Or(fault.Text("Code", "Value"), fault.Text("faultcode")),
		Text: cmp.Or(fault.Text("Reason", "Text"), fault.Text("faultstring")),
	}}
	for element := range fault.Walk() {
		if strings.EqualFold(element.Name, "messageId") {
			d.Concerns = element.Text()
		}
	}
}

// ReadFault finds a SOAP fault even where other bytes surround it, as when .NET serialises it as a string.
func ReadFault(body []byte) (Document, bool) {
	const maxPrefix = 200
	d := Examine(body, nil)
	end := bytes.LastIndexByte(body, '>')
	triesLeft := 3
	for start := 0; d.Kind != SOAPFault && start < min(end, maxPrefix) && triesLeft > 0; start++ {
		if body[start] == '<' {
			d = Examine(body[start:end+1], nil)
			triesLeft--
		}
	}
	return d, d.Kind == SOAPFault
}
