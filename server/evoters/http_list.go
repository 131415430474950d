package evoters

import (
	"bytes"
	"encoding/json"
	"net/http"
	"strconv"

	"github.com/roadside-xroad/roadside/gen/evotings"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server"
)

// batchResponse stands in for both dialects' generated 200 response, in order
// to send facts that are already encoded.
type batchResponse[Envelope any] struct {
	// envelope is the generated model, with an empty array of facts.
	envelope Envelope
	facts    [][]byte
}

func (r batchResponse[Envelope]) VisitGetBatchResponse(w http.ResponseWriter) error {
	envelope, err := json.Marshal(r.envelope)
	if err != nil {
		return err
	}
	// The facts go between the brackets of the envelope's empty array.
	inside := bytes.LastIndex(envelope, []byte("[]")) + 1
	// One write makes full TLS records, which saves more than the copy costs.
	body := takeBuffer()
	defer returnBuffer(body)
	body.Write(envelope[:inside])
	for _, piece := range r.facts {
		body.Write(piece)
	}
	body.Write(envelope[inside:])
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Content-Length", strconv.Itoa(body.Len()))
	_, _ = w.Write(body.Bytes()) // A write fails only if the consumer has gone, and it will ask again.
	return nil
}

// writeListError writes the specification's array of errors, the same in both dialects.
func writeListError(w http.ResponseWriter, status int, p *problem.Error) {
	// The specification knows one status for all technical trouble.
	status = min(status, http.StatusInternalServerError)
	server.WriteJSON(w, status, evotings.Errors{{Code: string(p.Code), Field: p.Field, Value: p.Value}})
}
