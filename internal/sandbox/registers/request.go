package registers

import (
	"bytes"
	"cmp"
	"encoding/json"
	"strconv"
	"strings"

	"github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/optional"
)

// Request is a bulk request of [Requester]. By default it reads companies from ISSS.
type Request struct {
	ID string
	// Context is the ISSS context. ROB or ROS makes the request a read of ISZR instead.
	Context       string
	People, Write bool
	DataItems     string
	Template      string
	Rows          string
	Uploads       []string
	AIFOStore     string
	StoreAIFOs    bool
	Push          bool
	Publisher     int
}

// Model returns the request as the API takes it.
func (r Request) Model() bulk.BulkRequest {
	requester := Requester
	model := bulk.BulkRequest{
		Header: bulk.Header{
			Ovm:          &requester.OVM,
			Agenda:       requester.Agenda,
			Activity:     requester.Activity,
			Ais:          requester.AIS,
			Subject:      requester.Subject,
			User:         requester.User,
			Purpose:      requester.Purpose,
			AisRequestID: r.ID,
		},
		Control: bulk.Control{
			Operation:   bulk.ControlOperationRead,
			Target:      bulk.ControlTargetISSS,
			Context:     cmp.Or(r.Context, "X999.Firma"),
			SubjectKind: bulk.ControlSubjectKindCompany,
			DataItems:   strings.Fields(cmp.Or(r.DataItems, "ObchodniNazev")),
			AifoStore:   optional.Of(r.AIFOStore),
			Publisher:   optional.Of(r.Publisher),
		},
	}
	subjectColumn := "ico"
	if r.People {
		model.Control.SubjectKind = bulk.ControlSubjectKindPerson
		subjectColumn = "aifo"
	}
	if r.Write {
		model.Control.Operation = bulk.ControlOperationWrite
	}
	if r.Push {
		model.Control.Delivery = new(bulk.ControlDeliveryPush)
	}
	if r.StoreAIFOs {
		model.Control.AifoOutput = new(bulk.ControlAifoOutputStore)
	}
	if r.Context == "ROB" || r.Context == "ROS" {
		model.Control.Target = bulk.ControlTargetISZR
		model.Template = optional.Of(r.Template)
	} else {
		query := `<Dotaz xmlns="urn:example:x999"><Subjekt>{{` + subjectColumn + `}}</Subjekt></Dotaz>`
		model.Template = new(cmp.Or(r.Template, query))
	}
	if r.Rows != "" || r.Uploads != nil {
		model.Data = &bulk.Data{Rows: optional.Of(r.Rows), Uploads: r.Uploads}
	}
	return model
}

// JSON returns the request as JSON.
func (r Request) JSON() []byte {
	var document bytes.Buffer
	encoder := json.NewEncoder(&document)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	_ = encoder.Encode(r.Model()) // It holds only strings and numbers.
	return document.Bytes()
}

// XML returns the request as XML.
func (r Request) XML() []byte {
	model := r.Model()
	w := new(xmldoc.Writer).Raw(xmldoc.Declaration).Open("BulkRequest", "xmlns", "urn:roadside:bulk:v1").Raw("\n")
	writeHeader(w, model.Header)
	writeControl(w, model.Control)
	w.Optional("Template", optional.Value(model.Template))
	if model.Data != nil {
		w.Raw("\n").Open("Data")
	}
	if r.Rows != "" {
		w.Open("Rows").Raw("<![CDATA[\n" + r.Rows + "]]>")
	}
	for _, id := range r.Uploads {
		w.Element("Upload", id)
	}
	return w.Bytes()
}

func writeHeader(w *xmldoc.Writer, header bulk.Header) {
	w.Open("Header")
	w.Element("Ovm", *header.Ovm)
	w.Element("Agenda", header.Agenda)
	w.Element("Activity", header.Activity)
	w.Element("Ais", strconv.Itoa(header.Ais))
	w.Element("Subject", header.Subject)
	w.Element("User", header.User)
	w.Element("Purpose", header.Purpose)
	w.Element("AisRequestId", header.AisRequestID)
	w.Close().Raw("\n")
}

func writeControl(w *xmldoc.Writer, control bulk.Control) {
	w.Open("Control")
	w.Element("Operation", string(control.Operation))
	w.Element("Target", string(control.Target))
	w.Element("Context", control.Context)
	w.Element("SubjectKind", string(control.SubjectKind))
	w.Element("DataItems", strings.Join(control.DataItems, " "))
	w.Optional("AifoStore", optional.Value(control.AifoStore))
	w.Optional("AifoOutput", string(optional.Value(control.AifoOutput)))
	w.Optional("Delivery", string(optional.Value(control.Delivery)))
	if control.Publisher != nil {
		w.Element("Publisher", strconv.Itoa(*control.Publisher))
	}
	w.Close().Raw("\n")
}
