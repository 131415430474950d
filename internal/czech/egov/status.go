package egov

import (
	"cmp"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// The result codes (VysledekKod).
const (
	OK      = "OK"
	Warning = "VAROVANI"
	Failure = "CHYBA"
)

// The sub-codes (VysledekSubKod) that Roadside reads or writes.
const (
	TimedOut         = "PREKROCEN CAS"
	ListTooLong      = "PREKROCEN SEZNAM"
	NoPermission     = "NENI OPRAVNENI"
	NoEGONPermission = "NENI OPRAVNENI EGON"
	NoSuchAIFO       = "AIFO NEEXISTUJE"
	OnlyAsynchronous = "JENOM ASYNC"
	Duplicate        = "DUPLICITNI ZADOST"
	Unavailable      = "NENI K DISPOZICI"
	NotFound         = "NENALEZENO"
	InProgress       = "PROBIHA ZPRACOVANI"
	InvalidData      = "NEVALIDNI DATA"
	InvalidRequest   = "NEVALIDNI ZADOST"
	ApplicationError = "APLIKACNI CHYBA"
	RegisterFailed   = "CHYBA VOLANI REGISTRU"
	PublisherFailed  = "CHYBA VOLANI AIS"
	SeeDescription   = "SPECIFIKACE V POPISU"
	// ServiceFailed is ROB's and ROS's own code for a fault on their side.
	ServiceFailed = "OBECNA CHYBA SLUZBY"
)

// The sub-codes of answers that Roadside makes of a reply that it cannot use.
const (
	SOAPFault = "SOAP_FAULT"
	TooLarge  = "ANSWER_TOO_LARGE"
	BadAnswer = "BAD_ANSWER"
	// NoPublisher stands for a reply of ISSS that has neither a publisher's answer nor a reason.
	NoPublisher = "NO_PUBLISHER"
)

// maxStatusText is the length that eGON's schemas allow a detail's text.
const maxStatusText = 1024

// Status sums up the statuses of a reply: the code, the most telling sub-code, and the text of all details.
type Status struct{ Code, SubCode, Text string }

// Detail is one VysledekDetail.
type Detail struct{ SubCode, Text string }

// Layer is one status of a reply, with all its details. Its code is empty if the reply has no such status.
type Layer struct {
	// Of names whose status it is, for messages.
	Of      string
	Code    string
	Details []Detail
}

// ReadLayer reads any of the status types, whose first element is the code.
func ReadLayer(of string, element *xmldoc.Element) Layer {
	layer := Layer{Of: of, Code: element.First().Text()}
	details := element.All("VysledekDetail")
	if element.Find("VysledekSubKod") != nil {
		// Some types have their one detail directly in the status.
		details = append(details, element)
	}
	for _, detail := range details {
		read := Detail{SubCode: detail.Text("VysledekSubKod"), Text: detail.Text("VysledekPopis")}
		layer.Details = append(layer.Details, read)
	}
	return layer
}

// ReadStatus reads a status that stands alone.
func ReadStatus(element *xmldoc.Element) Status {
	layer := ReadLayer("", element)
	return sumUp(layer.Code, []Layer{layer})
}

// WriteStatus writes the inside of a status, with the code under the given name.
func WriteStatus(w *xmldoc.Writer, prefix, codeName string, status Status) {
	w.Element(prefix+codeName, status.Code)
	if status.SubCode == "" {
		return
	}
	w.Open(prefix + "VysledekDetail")
	w.Element(prefix+"VysledekSubKod", status.SubCode)
	text := []rune(status.Text)
	w.Optional(prefix+"VysledekPopis", string(text[:min(len(text), maxStatusText)]))
	w.Close()
}

// succeeded is false for any code but the two that are known to mean success.
func (l Layer) succeeded() bool { return l.Code == OK || l.Code == Warning }

func (l Layer) has(subCode string) bool {
	return slices.ContainsFunc(l.Details, func(d Detail) bool { return d.SubCode == subCode })
}

func (l Layer) without(subCode string) Layer {
	l.Details = slices.DeleteFunc(slices.Clone(l.Details), func(d Detail) bool { return d.SubCode == subCode })
	return l
}

// hasRemark reports whether a layer says more than that all is well.
func (l Layer) hasRemark() bool { return l.Code != "" && (l.Code != OK || len(l.Details) > 0) }

func (l Layer) String() string {
	var details []string
	for _, detail := range l.Details {
		details = append(details, detail.String())
	}
	said := cmp.Or(strings.Join(details, "; "), l.Code+" with no detail")
	if l.Of == "" {
		return said
	}
	return l.Of + ": " + said
}

func (d Detail) String() string {
	if d.Text == "" {
		return d.SubCode
	}
	return d.SubCode + " (" + d.Text + ")"
}

// describe lists every detail of every layer.
func describe(layers []Layer) string {
	var said []string
	for _, layer := range layers {
		if layer.hasRemark() {
			said = append(said, layer.String())
		}
	}
	return strings.Join(said, "; ")
}

func withoutTexts(layers []Layer) []Layer {
	bare := slices.Clone(layers)
	for i, layer := range layers {
		bare[i].Details = nil
		for _, detail := range layer.Details {
			bare[i].Details = append(bare[i].Details, Detail{SubCode: detail.SubCode})
		}
	}
	return bare
}

// sumUp returns one status for several layers. Details come in no set order, so the gravest one gives the sub-code.
func sumUp(code string, layers []Layer) Status {
	status := Status{Code: code, Text: describe(layers)}
	var telling []Layer
	greatest := unexplained
	for _, layer := range layers {
		if layer.hasRemark() {
			telling = append(telling, layer)
		}
		for _, detail := range layer.Details {
			meant := meaningOf(detail.SubCode).effect
			if status.SubCode == "" || meant > greatest {
				greatest = meant
				status.SubCode = detail.SubCode
			}
		}
	}
	if len(telling) == 1 && len(telling[0].Details) == 1 {
		// The sub-code has a field of its own, so a lone detail adds only its text.
		status.Text = telling[0].Details[0].Text
	}
	return status
}
