package validation

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"regexp"
	"strconv"
	"strings"
	"sync"

	"github.com/roadside-xroad/roadside/api"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/format/xsd"
	"github.com/roadside-xroad/roadside/server/bulk/internal/sanitize"
)

const Namespace = "urn:roadside:bulk:v1"

// Draft is a request as it was read, in either format and from any channel.
type Draft struct {
	Content
	Source
}

// Source is what reading a request has shown, apart from its content.
type Source struct {
	// Faults are how it breaks its schema, or its channel's rules. If there are any, only received counts.
	Faults   []fais.Reason
	Received [sha256.Size]byte
	// File stands in for uploads, where the rows are at hand.
	File *textfile.Text
	// AsksForMaps is true if it says so, and does not merely get them by default.
	AsksForMaps bool
	ViaDataBox  bool
}

// Content is all that makes two requests the same. Its JSON is hashed into a
// stored fingerprint, so a field that is added must be left out when empty.
type Content struct {
	fais.Definition
	Rows     *string  `json:"rows,omitempty"`
	Uploads  []string `json:"uploads,omitempty"`
	Encoding string   `json:"encoding,omitempty"`
	// AIFOMap and ICOs are the lists of an E153 call.
	AIFOMap []egov.AIFOLink `json:"aifoMap,omitempty"`
	ICOs    []string        `json:"icos,omitempty"`
}

func (d Draft) Fingerprint() ([sha256.Size]byte, error) {
	if len(d.Faults) > 0 {
		return d.Received, nil
	}
	hash := sha256.New()
	err := json.NewEncoder(hash).Encode(d.Content)
	return [sha256.Size]byte(hash.Sum(nil)), err
}

func Malformed(document []byte, faults ...fais.Reason) Draft {
	return Draft{Source: Source{Faults: faults, Received: sha256.Sum256(document)}}
}

var Schema = sync.OnceValues(func() (*xsd.Schema, error) { return xsd.Compile([]byte(api.BulkXSD)) })

// ReadXML reads a request in XML. What is wrong with the document is in the
// draft; the error is that libxml2 is missing.
func ReadXML(document []byte) (Draft, error) {
	root, err := xmldoc.Parse(document, textfile.Czech...)
	if unreadable, ok := errors.AsType[*xmldoc.Error](err); ok {
		return Malformed(document, fais.Reason{Step: fais.Formal, Code: "not_xml", Message: unreadable.Error()}), nil
	}
	if !root.Is(Namespace, "BulkRequest") {
		return Malformed(document, fais.Reason{Step: fais.Formal, Code: "schema", Message: "want a BulkRequest in the namespace " + Namespace}), nil
	}
	compiled, err := Schema()
	if err != nil {
		return Draft{}, err
	}
	var faults []fais.Reason
	for _, finding := range compiled.Validate(root) {
		faults = append(faults, fais.Reason{Step: fais.Formal, Code: "schema", Message: finding.String()})
	}
	if len(faults) > 0 {
		return Malformed(document, faults...), nil
	}

	header, control, data := root.Find("Header"), root.Find("Control"), root.Find("Data")
	ais, _ := strconv.Atoi(header.Text("Ais")) // The schema has seen to it.
	c := Content{Encoding: data.Attr("encoding"), Definition: fais.Definition{
		Requester: egov.Requester{
			OVM: header.First().Text(), Agenda: header.Text("Agenda"), Activity: header.Text("Activity"), AIS: ais,
			Subject: header.Text("Subject"), User: header.Text("User"), Purpose: header.Text("Purpose"),
		},
		AISRequestID: header.Text("AisRequestId"), Write: control.Text("Operation") == "write", Target: egov.System(control.Text("Target")),
		Context: control.Text("Context"), Companies: control.Text("SubjectKind") == "company", DataItems: strings.Fields(control.Text("DataItems")),
		AIFOStore: control.Text("AifoStore"), StoreAIFOs: control.Text("AifoOutput") == "store", Push: control.Text("Delivery") == "push",
		Template: root.Text("Template"),
	}}
	if rows := data.Find("Rows"); rows != nil {
		c.Rows = new(rows.RawText())
	}
	for _, upload := range data.All("Upload") {
		c.Uploads = append(c.Uploads, upload.Text())
	}
	return Draft{Content: Normalized(c), Source: Source{AsksForMaps: control.Text("AifoOutput") == "map"}}, nil
}

var indentation = regexp.MustCompile(`(?m)^ +`)

// Normalized removes what only the layout of a document adds, so that XML and JSON agree.
func Normalized(c Content) Content {
	for _, text := range []*string{&c.Subject, &c.User, &c.Purpose, &c.AISRequestID} {
		*text = sanitize.Whitespace(*text)
	}
	lineEnds := strings.NewReplacer("\r\n", "\n", "\r", "\n")
	c.AIFOStore, c.Template = strings.ToLower(c.AIFOStore), strings.TrimSpace(lineEnds.Replace(c.Template))
	if c.Rows != nil {
		c.Rows = new(strings.TrimRight(strings.TrimLeft(indentation.ReplaceAllString(lineEnds.Replace(*c.Rows), ""), "\n"), " \t\n"))
	}
	return c
}
