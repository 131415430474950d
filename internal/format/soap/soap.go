// Package soap reads, writes and posts the envelopes of SOAP 1.1 (the W3C note of May 2000).
// It covers what the Czech systems use: the document style over HTTP, with one element in the body.
package soap

import (
	"errors"
	"net/http"
	"strconv"
	"strings"

	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// Namespace is that of the envelope.
const Namespace = "http://schemas.xmlsoap.org/soap/envelope/"

const contentType = "text/xml; charset=utf-8"

// Message is a parsed envelope.
type Message struct {
	Header *xmldoc.Element
	// Body is the one element in the envelope's body.
	Body *xmldoc.Element
}

// Fault is a SOAP fault.
type Fault struct {
	Code string
	// Text is the peer's, and may quote personal data.
	Text string
}

func (f *Fault) Error() string { return "SOAP fault " + f.Code }

// OfServer reports whether the peer blames itself, so that the same call may succeed later.
func (f *Fault) OfServer() bool {
	// A code looks like s:Server.Busy, in which the prefix and the detail are optional.
	localName := f.Code[strings.LastIndex(f.Code, ":")+1:]
	class, _, _ := strings.Cut(localName, ".")
	// Services built on Microsoft's WCF say InternalServiceFault.
	return class == "Server" || class == "InternalServiceFault"
}

// Envelope returns a writer that stands inside the body. header is markup, and may be empty.
func Envelope(header string) *xmldoc.Writer {
	w := new(xmldoc.Writer).Raw(xmldoc.Declaration).Open("soap:Envelope", "xmlns:soap", Namespace)
	if header != "" {
		w.Open("soap:Header").Raw(header).Close()
	}
	return w.Open("soap:Body")
}

// Parse reads an envelope. A fault comes back as a [*Fault].
func Parse(data []byte) (Message, error) {
	root, err := xmldoc.Parse(data)
	if err != nil {
		return Message{}, err
	}
	message := Message{Header: root.Find("Header"), Body: root.Find("Body").First()}
	switch {
	case !root.Is(Namespace, "Envelope") || message.Body == nil:
		return Message{}, errors.New("it is not a SOAP 1.1 envelope with a body")
	case message.Body.Is(Namespace, "Fault"):
		return message, &Fault{Code: message.Body.Text("faultcode"), Text: message.Body.Text("faultstring")}
	}
	return message, nil
}

// Write sends an envelope.
func Write(w http.ResponseWriter, status int, envelope *xmldoc.Writer) {
	body := envelope.Bytes()
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	w.WriteHeader(status)
	_, _ = w.Write(body) // A failed write means that the caller has gone.
}

// WriteFault sends a fault. side is Client or Server.
func WriteFault(w http.ResponseWriter, side, text string) {
	envelope := Envelope("").Open("soap:Fault")
	envelope.Element("faultcode", "soap:"+side)
	envelope.Element("faultstring", text)
	Write(w, http.StatusInternalServerError, envelope)
}
