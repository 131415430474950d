package extract

import (
	"bytes"
	"encoding/xml"
	"io"
	"time"

	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// Namespace is that of a document's XML. The vocabulary is our own.
const Namespace = "urn:roadside:extract:v1"

const indent = "  "

func newDocument(product Product, issued time.Time) *Document {
	return &Document{Product: product, Issued: czechTime(issued), Title: product.Title()}
}

// Refused returns the document that tells of a refusal. The product may be unknown.
func Refused(product Product, refusal *Refusal, issued time.Time) *Document {
	document := &Document{Issued: czechTime(issued), Title: "Žádosti nelze vyhovět", Refusal: refusal}
	if product.Known() {
		document.Product = product
	}
	return document
}

// MarshalXML leaves out an item that the register lacks.
func (i Item) MarshalXML(encoder *xml.Encoder, start xml.StartElement) error {
	if i == (Item{}) {
		return nil
	}
	type fields Item
	return encoder.EncodeElement(fields(i), start)
}

// XML returns the document. A list of residents has only the wards that [Document.WithWards] has put in.
func (d *Document) XML() []byte {
	buffer := bytes.NewBufferString(xmldoc.Declaration)
	encoder := xml.NewEncoder(buffer)
	encoder.Indent("", indent)
	root := xml.StartElement{Name: xml.Name{Space: Namespace, Local: "Extract"}}
	_ = encoder.EncodeElement(d, root) // A buffer never fails, and every field can be encoded.
	buffer.WriteByte('\n')
	return buffer.Bytes()
}

// WithWards returns a copy of a list of residents that holds just these wards.
func (d *Document) WithWards(wards ...Ward) *Document {
	residents := *d.Residents
	residents.Wards = wards
	part := *d
	part.Residents = &residents
	part.Wards = nil
	return &part
}

// ListWriter writes the XML of a whole list of residents, a ward at a time.
type ListWriter struct {
	w    io.Writer
	tail []byte
}

// NewListWriter writes all that comes before the first ward.
func NewListWriter(w io.Writer, list *Document) (*ListWriter, error) {
	empty := list.WithWards().XML()
	end := bytes.LastIndex(empty, []byte("\n"+indent+"</Residents>"))
	_, err := w.Write(empty[:end])
	return &ListWriter{w: w, tail: empty[end:]}, err
}

// Add writes a ward.
func (l *ListWriter) Add(ward Ward) error {
	if _, err := io.WriteString(l.w, "\n"); err != nil {
		return err
	}
	encoder := xml.NewEncoder(l.w)
	encoder.Indent(indent+indent, indent)
	return encoder.Encode(ward)
}

// Finish ends the document. Until then it is not well-formed, so a list that broke off cannot pass for whole.
func (l *ListWriter) Finish() error {
	_, err := l.w.Write(l.tail)
	return err
}
