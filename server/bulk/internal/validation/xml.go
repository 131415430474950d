package validation

import (
	"errors"
	"strconv"
	"strings"
	"sync"

	"github.com/roadside-xroad/roadside/api"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/format/xsd"
)

// Namespace is the XML namespace of all bulk documents.
const Namespace = "urn:roadside:bulk:v1"

var compileSchema = sync.OnceValues(func() (*xsd.Schema, error) { return xsd.Compile([]byte(api.BulkXSD)) })

// Schema returns the schema of all bulk documents. It fails if libxml2 is missing.
func Schema() (*xsd.Schema, error) { return compileSchema() }

// ReadXML reads a request in XML. What is wrong with the document is in the
// draft; the error is that libxml2 is missing.
func ReadXML(document []byte) (Draft, error) {
	root, err := xmldoc.Parse(document, textfile.Czech...)
	if unreadable, ok := errors.AsType[*xmldoc.Error](err); ok {
		return Malformed(document, FormalFault("not_xml", "", unreadable.Error())), nil
	}
	if !root.Is(Namespace, "BulkRequest") {
		return Malformed(document, FormalFault("schema", "", "want a BulkRequest in the namespace "+Namespace)), nil
	}
	schema, err := Schema()
	if err != nil {
		return Draft{}, err
	}
	var faults []fais.Reason
	for _, finding := range schema.Validate(root) {
		faults = append(faults, FormalFault("schema", "", finding.String()))
	}
	if len(faults) > 0 {
		return Malformed(document, faults...), nil
	}

	data := root.Find("Data")
	content := Content{Definition: readDefinition(root), Encoding: data.Attr("encoding")}
	if rows := data.Find("Rows"); rows != nil {
		content.Rows = new(rows.RawText())
	}
	for _, upload := range data.All("Upload") {
		content.Uploads = append(content.Uploads, upload.Text())
	}
	source := Source{AsksForMaps: root.Find("Control").Text("AifoOutput") == "map"}
	return Draft{Content: Normalized(content), Source: source}, nil
}

// readDefinition reads a request that fits the schema.
func readDefinition(root *xmldoc.Element) fais.Definition {
	header := root.Find("Header")
	control := root.Find("Control")
	// The schema allows only numbers, and no publisher is 0.
	ais, _ := strconv.Atoi(header.Text("Ais"))
	publisher, _ := strconv.Atoi(control.Text("Publisher"))
	return fais.Definition{
		Requester: egov.Requester{
			OVM:      header.First().Text(), // The first element is either Ovm or Spuu.
			Agenda:   header.Text("Agenda"),
			Activity: header.Text("Activity"),
			AIS:      ais,
			Subject:  header.Text("Subject"),
			User:     header.Text("User"),
			Purpose:  header.Text("Purpose"),
		},
		AISRequestID: header.Text("AisRequestId"),
		Write:        control.Text("Operation") == "write",
		Target:       egov.System(control.Text("Target")),
		Context:      control.Text("Context"),
		Companies:    control.Text("SubjectKind") == "company",
		DataItems:    strings.Fields(control.Text("DataItems")),
		AIFOStore:    control.Text("AifoStore"),
		StoreAIFOs:   control.Text("AifoOutput") == "store",
		Push:         control.Text("Delivery") == "push",
		Publisher:    publisher,
		Template:     root.Text("Template"),
	}
}
