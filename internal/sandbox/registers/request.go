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
	// Context makes it a read of ISZR if it is ROB or ROS.
	Context       string
	People, Write bool
	DataItems     string
	Template      string
	Rows          string
	Uploads       []string
	AIFOStore     string
	StoreAIFOs    bool
	Push          bool
}

// Model returns the request as the API takes it.
func (r Request) Model() bulk.BulkRequest {
	who, subject := Requester, "ico"
	model := bulk.BulkRequest{
		Header: bulk.Header{
			Ovm: &who.OVM, Agenda: who.Agenda, Activity: who.Activity, Ais: who.AIS, Subject: who.Subject, User: who.User, Purpose: who.Purpose, AisRequestID: r.ID,
		},
		Control: bulk.Control{
			Operation: bulk.ControlOperationRead, Target: bulk.ControlTargetISSS, Context: cmp.Or(r.Context, "X999.Firma"), SubjectKind: bulk.ControlSubjectKindCompany,
			DataItems: strings.Fields(cmp.Or(r.DataItems, "ObchodniNazev")), AifoStore: optional.Of(r.AIFOStore),
		},
	}
	if r.People {
		model.Control.SubjectKind, subject = bulk.ControlSubjectKindPerson, "aifo"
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
		model.Control.Target, model.Template = bulk.ControlTargetISZR, optional.Of(r.Template)
	} else {
		model.Template = new(cmp.Or(r.Template, `<Dotaz xmlns="urn:example:x999"><Subjekt>{{`+subject+`}}</Subjekt></Dotaz>`))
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
	h, c := model.Header, model.Control
	w := new(xmldoc.Writer).Raw(xmldoc.Declaration).Open("BulkRequest", "xmlns", "urn:roadside:bulk:v1").Raw("\n").
		Open("Header").Element("Ovm", *h.Ovm).Element("Agenda", h.Agenda).Element("Activity", h.Activity).Element("Ais", strconv.Itoa(h.Ais)).
		Element("Subject", h.Subject).Element("User", h.User).Element("Purpose", h.Purpose).Element("AisRequestId", h.AisRequestID).Close().Raw("\n").
		Open("Control").Element("Operation", string(c.Operation)).Element("Target", string(c.Target)).Element("Context", c.Context).
		Element("SubjectKind", string(c.SubjectKind)).Element("DataItems", strings.Join(c.DataItems, " ")).
		Optional("AifoStore", r.AIFOStore).Optional("AifoOutput", string(optional.Value(c.AifoOutput))).
		Optional("Delivery", string(optional.Value(c.Delivery))).Close().Raw("\n").
		Optional("Template", optional.Value(model.Template))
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
