package registers

import (
	"slices"

	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/internal/czech/extract"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// Form returns a form that asks for a product. Its further fields are given as name, text, name, text.
func Form(product extract.Product, fields ...string) []byte {
	w := new(xmldoc.Writer).Open("Form", "xmlns", "urn:roadside:forms:v1").Element("Product", string(product))
	for field := range slices.Chunk(fields, 2) {
		w.Element(field[0], field[1])
	}
	return w.Bytes()
}

// senderTypes has the dmSenderType of the invented boxes by their first letter. Any other is an authority's.
var senderTypes = map[byte]string{'f': "40", 't': "30", 'p': "20"}

// FormMessage returns a data message from one of the invented boxes, with a file for each form.
func FormMessage(box string, forms ...[]byte) databox.Message {
	message := databox.Message{
		Envelope: databox.Envelope{From: box, SenderType: senderTypes[box[0]], Annotation: "Žádost o výpis"},
	}
	for _, form := range forms {
		file := databox.File{Name: "zadost.xml", MIMEType: "application/xml", Content: form}
		message.Files = append(message.Files, file)
	}
	return message
}

// SampleForms returns a message for each product, in the order of [extract.Products], from a box that may have it.
func SampleForms() []databox.Message {
	return []databox.Message{
		FormMessage(PersonBox(2), Form(extract.ROBExtract)),
		FormMessage(PersonBox(2), Form(extract.ROBUse)),
		FormMessage(PersonBox(2), Form(extract.ROSPublicExtract, "Ico", ICO(1))),
		FormMessage(TraderBox(2), Form(extract.ROSTraderExtract)),
		FormMessage(CompanyBox(1), Form(extract.ROSUse)),
		FormMessage(TownBox, Form(extract.ResidentList)),
	}
}
