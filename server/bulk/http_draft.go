package bulk

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"strings"
	"sync"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/roadside-xroad/roadside/api"
	gen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/format/tabular"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/server/bulk/internal/sanitize"
	"github.com/roadside-xroad/roadside/server/bulk/internal/validation"
)

var loadContract = sync.OnceValues(func() (*openapi3.T, error) { return api.Bulk.Load(context.Background()) })

// ReadFile reads a request in either format.
func ReadFile(document []byte) (Draft, error) {
	if IsJSON(document) {
		return readJSON(document)
	}
	draft, err := ReadXML(document)
	draft.documentEncoding = xmldoc.Encoding(document, textfile.Czech...)
	return draft, err
}

// IsJSON tells a request's two formats apart.
func IsJSON(document []byte) bool {
	text, err := textfile.FromBytes(document, textfile.Options{Lossy: true})
	return err == nil && tabular.IsJSON(text)
}

// readJSON reads a request in JSON that has not been validated against the contract yet.
func readJSON(document []byte) (Draft, error) {
	text, err := textfile.FromBytes(document, textfile.Options{CodePages: textfile.Czech, Remedy: "save it as UTF-8"})
	if detail, unreadable := tabular.Unreadable(err); unreadable {
		return malformed(document, jsonFault("not_json", "", detail.Message)), nil
	}
	decoded, err := text.Bytes()
	if err != nil {
		return Draft{}, err
	}
	if len(bytes.TrimSpace(decoded)) == 0 {
		return malformed(document, jsonFault("not_json", "", "the request is empty; want a JSON object")), nil
	}
	contract, err := loadContract()
	if err != nil {
		return Draft{}, err
	}
	var faults []fais.Reason
	for _, detail := range server.CheckJSON(contract.Components.Schemas["BulkRequest"].Value, decoded) {
		if len(faults) < validation.MaxReasons {
			faults = append(faults, jsonFault("schema", detail.Field, detail.Message))
		}
	}
	if len(faults) > 0 {
		return malformed(document, faults...), nil
	}
	var request gen.BulkRequest
	err = json.Unmarshal(decoded, &request)
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		// The contract takes 1.0 for an integer, but Go does not.
		field := mismatch.Field[strings.LastIndex(mismatch.Field, ".")+1:]
		return malformed(document, jsonFault("schema", field, "write it as a whole number")), nil
	}
	if err != nil {
		return Draft{}, err
	}
	draft, err := draftOf(request)
	draft.documentEncoding = text.Encoding()
	return draft, err
}

// jsonFault returns a formal fault whose field and message may quote the document.
func jsonFault(code, field, message string) fais.Reason {
	return validation.FormalFault(code, sanitize.ForStorage(field), sanitize.ForStorage(message))
}

// draftOf returns the draft of a request that fits the contract.
func draftOf(request gen.BulkRequest) (Draft, error) {
	if faults := choiceFaults(request); len(faults) > 0 {
		document, err := json.Marshal(request)
		return malformed(document, faults...), err
	}
	data := optional.Value(request.Data)
	read := validation.Content{
		Definition: definitionOf(request),
		Rows:       data.Rows,
		Uploads:    data.Uploads,
		Encoding:   optional.Value(data.Encoding),
	}
	return Draft{content: validation.Normalized(read)}, nil
}

// choiceFaults checks the two rules that the XSD states with a choice, and that the contract does not state.
func choiceFaults(request gen.BulkRequest) []fais.Reason {
	var faults []fais.Reason
	hasOVM := request.Header.Ovm != nil
	hasSPUU := request.Header.Spuu != nil
	if hasOVM == hasSPUU {
		faults = append(faults, validation.FormalFault("schema", "header", "give either ovm or spuu"))
	}
	if request.Data == nil {
		return faults
	}
	hasRows := request.Data.Rows != nil
	hasUploads := request.Data.Uploads != nil
	if hasRows == hasUploads {
		faults = append(faults, validation.FormalFault("schema", "data", "give either rows or uploads"))
	}
	return faults
}

func definitionOf(request gen.BulkRequest) fais.Definition {
	header := request.Header
	control := request.Control
	return fais.Definition{
		Requester: egov.Requester{
			OVM:      *cmp.Or(header.Ovm, header.Spuu),
			Agenda:   header.Agenda,
			Activity: header.Activity,
			AIS:      header.Ais,
			Subject:  header.Subject,
			User:     header.User,
			Purpose:  header.Purpose,
		},
		AISRequestID: header.AisRequestID,
		Write:        control.Operation == gen.ControlOperationWrite,
		Target:       egov.System(control.Target),
		Context:      control.Context,
		Companies:    control.SubjectKind == gen.ControlSubjectKindCompany,
		DataItems:    control.DataItems,
		AIFOStore:    optional.Value(control.AifoStore),
		StoreAIFOs:   optional.Value(control.AifoOutput) == gen.ControlAifoOutputStore,
		Push:         optional.Value(control.Delivery) == gen.ControlDeliveryPush,
		Publisher:    optional.Value(control.Publisher),
		Template:     optional.Value(request.Template),
	}
}

// Model returns the draft as the API takes it, and false if it breaks its schema.
func (d Draft) Model() (gen.BulkRequest, bool) {
	model := gen.BulkRequest{
		Header: gen.Header{
			Ovm:          &d.OVM,
			Agenda:       d.Agenda,
			Activity:     d.Activity,
			Ais:          d.AIS,
			Subject:      d.Subject,
			User:         d.User,
			Purpose:      d.Purpose,
			AisRequestID: d.AISRequestID,
		},
		Control:  controlModel(d.Definition),
		Template: optional.Of(d.Template),
	}
	if d.Rows != nil || d.Uploads != nil {
		model.Data = &gen.Data{Rows: d.Rows, Uploads: d.Uploads, Encoding: optional.Of(d.Encoding)}
	}
	return model, len(d.source.Faults) == 0
}

func controlModel(d fais.Definition) gen.Control {
	control := gen.Control{
		Operation:   gen.ControlOperationRead,
		Target:      gen.ControlTarget(d.Target),
		Context:     d.Context,
		SubjectKind: gen.ControlSubjectKindPerson,
		DataItems:   d.DataItems,
		AifoStore:   optional.Of(d.AIFOStore),
		Publisher:   optional.Of(d.Publisher),
	}
	if d.Write {
		control.Operation = gen.ControlOperationWrite
	}
	if d.Companies {
		control.SubjectKind = gen.ControlSubjectKindCompany
	}
	if d.Push {
		control.Delivery = new(gen.ControlDeliveryPush)
	}
	if d.StoreAIFOs {
		control.AifoOutput = new(gen.ControlAifoOutputStore)
	}
	return control
}
