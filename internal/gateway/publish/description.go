package publish

import (
	"bytes"
	"fmt"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strconv"

	"github.com/getkin/kin-openapi/openapi3"
	"sigs.k8s.io/yaml"

	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/format/openapifile"
	"github.com/roadside-xroad/roadside/server"
)

// adapt turns the description of a back end into that of the service on X-Road. That has the base as its one
// server, and asks consumers for none of the headers that the gateway supplies.
func adapt(document *openapi3.T, base string, supplied http.Header) {
	if document.IsOpenAPI31OrLater() {
		// A security server knows no later spelling, and the patch releases of 3.1 changed only its wording.
		document.OpenAPI = "3.1.0"
	}
	document.Servers = openapi3.Servers{{URL: base}}
	isSupplied := func(parameter *openapi3.ParameterRef) bool {
		return parameter.Value.In == openapi3.ParameterInHeader && supplied.Get(parameter.Value.Name) != ""
	}
	schemes := takeSuppliedSchemes(document, supplied)
	dropSchemes(&document.Security, schemes)
	for _, operation := range openapifile.Operations(document) {
		item := operation.PathItem
		item.Servers = nil
		item.Parameters = slices.DeleteFunc(item.Parameters, isSupplied)
		own := operation.Operation
		own.Servers = nil
		own.Parameters = slices.DeleteFunc(own.Parameters, isSupplied)
		if own.Security != nil {
			dropSchemes(own.Security, schemes)
		}
	}
}

// takeSuppliedSchemes removes the security schemes that the supplied headers satisfy, and returns their names.
func takeSuppliedSchemes(document *openapi3.T, supplied http.Header) (names []string) {
	if document.Components == nil {
		return nil
	}
	maps.DeleteFunc(document.Components.SecuritySchemes, func(name string, scheme *openapi3.SecuritySchemeRef) bool {
		if scheme == nil || supplied.Get(headerOf(scheme.Value)) == "" {
			return false
		}
		names = append(names, name)
		return true
	})
	return names
}

// headerOf returns the header that carries a scheme's credentials, or nothing if none does.
func headerOf(scheme *openapi3.SecurityScheme) string {
	switch {
	case scheme == nil, scheme.Type == "mutualTLS":
		return ""
	case scheme.Type != "apiKey":
		return "Authorization"
	case scheme.In == openapi3.ParameterInHeader:
		return scheme.Name
	}
	return ""
}

func dropSchemes(requirements *openapi3.SecurityRequirements, names []string) {
	for _, requirement := range *requirements {
		for _, name := range names {
			delete(requirement, name)
		}
	}
}

// descriptions returns a description as JSON and as YAML, by path. Both are written anew, and so have no aliases,
// which a security server does not expand.
func descriptions(document *openapi3.T, service config.PublishedService) (map[string]server.Document, error) {
	asJSON, err := document.MarshalJSON()
	if err != nil {
		return nil, fmt.Errorf("write the description as JSON: %w", err)
	}
	source, err := openapifile.ReadText(service.Description.Path)
	if err != nil {
		return nil, err
	}
	asJSON = restoreLongIntegers(asJSON, source)
	asYAML, err := yaml.JSONToYAML(asJSON)
	if err != nil {
		return nil, fmt.Errorf("write the description as YAML: %w", err)
	}
	return map[string]server.Document{
		service.Base + "/openapi.json": {ContentType: "application/json", Content: asJSON},
		service.Base + "/openapi.yaml": {ContentType: server.YAMLContentType, Content: asYAML},
	}, nil
}

// longInteger matches an integer that a float64 may be unable to hold.
var longInteger = regexp.MustCompile(`[0-9]{16,}`)

// restoreLongIntegers undoes the rounding that loading a description brings. The largest int64, a common maximum,
// would otherwise be served as a number that no generated client can hold.
func restoreLongIntegers(written, source []byte) []byte {
	originals := map[string][]byte{}
	for _, original := range longInteger.FindAll(source, -1) {
		number, _ := strconv.ParseFloat(string(original), 64) // Digits too many for it give infinity, which fits none.
		rounded := strconv.FormatFloat(number, 'f', -1, 64)
		// The limits of int64 differ by one, and are rounded alike. The smaller is an int64 with either sign.
		if earlier := originals[rounded]; earlier == nil || bytes.Compare(original, earlier) < 0 {
			originals[rounded] = original
		}
	}
	return longInteger.ReplaceAllFunc(written, func(number []byte) []byte {
		if original := originals[string(number)]; original != nil && !bytes.Contains(source, number) {
			return original
		}
		return number
	})
}
