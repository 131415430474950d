package server

import (
	"fmt"
	"net/http"
	"strconv"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/roadside-xroad/roadside/api"
)

// YAMLContentType is the only content type by which a security server recognises YAML.
const YAMLContentType = "application/x-yaml"

// descriptions returns the handlers that serve a contract as YAML and as JSON, by path.
func descriptions(contract api.Contract, document *openapi3.T, base string) (map[string]http.Handler, error) {
	asYAML, err := contract.YAML()
	if err != nil {
		return nil, err
	}
	asJSON, err := document.MarshalJSON()
	if err != nil {
		return nil, fmt.Errorf("contract %s as JSON: %w", contract, err)
	}
	return map[string]http.Handler{
		base + "/openapi.yaml": Document{ContentType: YAMLContentType, Content: asYAML},
		base + "/openapi.json": Document{ContentType: "application/json", Content: asJSON},
	}, nil
}

// Document is a handler that serves fixed content.
type Document struct {
	ContentType string
	Content     []byte
}

func (d Document) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	logEntryOf(r.Context()).route = r.URL.Path
	if r.Method != http.MethodGet && r.Method != http.MethodHead {
		w.Header().Set("Allow", "GET, HEAD")
		fail(w, r, writeError, errNoMethod())
		return
	}
	w.Header().Set("Content-Type", d.ContentType)
	w.Header().Set("Content-Length", strconv.Itoa(len(d.Content)))
	_, _ = w.Write(d.Content) // A write fails only if the caller has gone.
}
