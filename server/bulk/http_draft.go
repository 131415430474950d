package bulk

import (
	"cmp"
	"context"
	"encoding/json"
	"sync"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/roadside-xroad/roadside/api"
	gen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/format/tabular"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/server/bulk/internal/sanitize"
	"github.com/roadside-xroad/roadside/server/bulk/internal/validation"
)

var contract = sync.OnceValues(func() (*openapi3.T, error) { return api.Bulk.Load(context.Background()) })

// ReadFile reads a request in either format.
func ReadFile(document []byte) (Draft, error) {
	if IsJSON(document) {
		return readJSON(document)
	}
	return ReadXML(document)
}

// IsJSON tells a request's two formats apart.
func IsJSON(document []byte) bool {
	text, err := textfile.FromBytes(document, textfile.Options{Lossy: true})
	return err == nil && tabular.IsJSON(text)
}

func readJSON(document []byte) (Draft, error) {
	fault := func(code, field, message string) fais.Reason {
		return fais.Reason{Step: fais.Formal, Code: code, Column: sanitize.ForStorage(field), Message: sanitize.ForStorage(message)}
	}
	text, err := textfile.FromBytes(document, textfile.Options{CodePages: textfile.Czech, Remedy: "save it as UTF-8"})
	if detail, unreadable := tabular.Unreadable(err); unreadable {
		return malformed(document, fault("not_json", "", detail.Message)), nil
	}
	decoded, err := text.Bytes()
	if err != nil {
		return Draft{}, err
	}
	described, err := contract()
	if err != nil {
		return Draft{}, err
	}
	var faults []fais.Reason
	for _, detail := range server.CheckJSON(described.Components.Schemas["BulkRequest"].Value, decoded) {
		if len(faults) < validation.MaxReasons {
			faults = append(faults, fault("schema", detail.Field, detail.Message))
		}
	}
	var request gen.BulkRequest
	if len(faults) == 0 && json.Unmarshal(decoded, &request) != nil {
		faults = append(faults, fault("schema", "ais", "write it as a whole number"))
	}
	if len(faults) > 0 {
		return malformed(document, faults...), nil
	}
	return draftOf(request)
}

func draftOf(r gen.BulkRequest) (Draft, error) {
	header, control, data := r.Header, r.Control, optional.Value(r.Data)
	// The XSD says these with a choice.
	var faults []fais.Reason
	if (header.Ovm == nil) == (header.Spuu == nil) {
		faults = append(faults, fais.Reason{Step: fais.Formal, Code: "schema", Column: "header", Message: "give either ovm or spuu"})
	}
	if r.Data != nil && (data.Rows == nil) == (data.Uploads == nil) {
		faults = append(faults, fais.Reason{Step: fais.Formal, Code: "schema", Column: "data", Message: "give either rows or uploads"})
	}
	if len(faults) > 0 {
		document, err := json.Marshal(r)
		return malformed(document, faults...), err
	}
	return Draft{content: validation.Normalized(content{Rows: data.Rows, Uploads: data.Uploads, Encoding: optional.Value(data.Encoding), Definition: fais.Definition{
		Requester: egov.Requester{
			OVM: *cmp.Or(header.Ovm, header.Spuu), Agenda: header.Agenda, Activity: header.Activity, AIS: header.Ais,
			Subject: header.Subject, User: header.User, Purpose: header.Purpose,
		},
		AISRequestID: header.AisRequestID, Write: control.Operation == gen.ControlOperationWrite, Target: egov.System(control.Target),
		Context: control.Context, Companies: control.SubjectKind == gen.ControlSubjectKindCompany, DataItems: control.DataItems,
		AIFOStore: optional.Value(control.AifoStore), StoreAIFOs: optional.Value(control.AifoOutput) == gen.ControlAifoOutputStore,
		Push: optional.Value(control.Delivery) == gen.ControlDeliveryPush, Template: optional.Value(r.Template),
	}})}, nil
}

// Model returns the draft as the API takes it, and false if it breaks its schema.
func (d Draft) Model() (gen.BulkRequest, bool) {
	model := gen.BulkRequest{
		Header: gen.Header{
			Ovm: &d.OVM, Agenda: d.Agenda, Activity: d.Activity, Ais: d.AIS, Subject: d.Subject, User: d.User, Purpose: d.Purpose, AisRequestID: d.AISRequestID,
		},
		Control: gen.Control{
			Operation: gen.ControlOperationRead, Target: gen.ControlTarget(d.Target), Context: d.Context, SubjectKind: gen.ControlSubjectKindPerson,
			DataItems: d.DataItems, AifoStore: optional.Of(d.AIFOStore),
		},
		Template: optional.Of(d.Template),
	}
	if d.Write {
		model.Control.Operation = gen.ControlOperationWrite
	}
	if d.Companies {
		model.Control.SubjectKind = gen.ControlSubjectKindCompany
	}
	if d.Push {
		model.Control.Delivery = new(gen.ControlDeliveryPush)
	}
	if d.StoreAIFOs {
		model.Control.AifoOutput = new(gen.ControlAifoOutputStore)
	}
	if d.Rows != nil || d.Uploads != nil {
		model.Data = &gen.Data{Rows: d.Rows, Uploads: d.Uploads, Encoding: optional.Of(d.Encoding)}
	}
	return model, len(d.source.Faults) == 0
}
