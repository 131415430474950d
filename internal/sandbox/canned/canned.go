// Package canned plays a provider that is not there. It answers from the examples in the provider's
// OpenAPI description, and refuses a request that the description does not allow.
package canned

import (
	"encoding/json"
	"errors"
	"fmt"
	"mime"
	"net/http"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"

	"github.com/roadside-xroad/roadside/internal/format/openapifile"
)

// Provider answers for one service, at the paths of its description with no base before them.
type Provider struct{ router *openapifile.Router }

// New returns the provider of a description.
func New(document *openapi3.T) *Provider { return &Provider{router: openapifile.NewRouter(document)} }

// refusal is an answer of the stand-in's own, in the form of RFC 9457.
type refusal struct {
	Status int    `json:"status"`
	Title  string `json:"title"`
	Detail string `json:"detail"`
}

func refuse(status int, format string, args ...any) *refusal {
	return &refusal{Status: status, Title: http.StatusText(status), Detail: "stand-in: " + fmt.Sprintf(format, args...)}
}

func (p *Provider) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if refused := p.serve(w, r); refused != nil {
		w.Header().Set("Content-Type", "application/problem+json")
		w.WriteHeader(refused.Status)
		_ = json.NewEncoder(w).Encode(refused) // This fails only if the caller has gone.
	}
}

func (p *Provider) serve(w http.ResponseWriter, r *http.Request) *refusal {
	match, found := p.router.Find(r.Method, r.URL.Path)
	if !found {
		return refuse(http.StatusNotFound,
			"the description has no such path; after the service code comes the path alone, with no base")
	}
	if !match.HasMethod {
		methods := strings.Join(match.Methods, ", ")
		w.Header().Set("Allow", methods)
		return refuse(http.StatusMethodNotAllowed, "the description gives this path only %s", methods)
	}
	if err := validate(r, match); err != nil {
		return refuse(http.StatusBadRequest, "%s: %s", match.Operation, describeInvalid(err))
	}
	chosen, refused := choose(r, match)
	if refused != nil {
		return refused
	}
	return chosen.write(w, r)
}

// validate checks the parameters, and a body in JSON. It asks for no credentials.
func validate(r *http.Request, match openapifile.Match) error {
	options := &openapi3filter.Options{
		AuthenticationFunc:  openapi3filter.NoopAuthenticationFunc,
		RegexCompiler:       openapifile.CompilePattern,
		SkipSettingDefaults: true,
	}
	if body := match.Operation.Operation.RequestBody; body != nil {
		mediaType, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")) // The validator refuses a bad one.
		isDeclared := mediaType != "" && body.Value.Content.Get(mediaType) != nil
		canDecode := isJSON(mediaType) && openapi3filter.RegisteredBodyDecoder(mediaType) != nil
		options.ExcludeRequestBody = isDeclared && !canDecode
	}
	return openapi3filter.ValidateRequest(r.Context(), &openapi3filter.RequestValidationInput{
		Request:    r,
		PathParams: match.PathValues,
		Route:      match.Operation.Route,
		Options:    options,
	})
}

// describeInvalid leaves out the schema and the value, which the validator adds on further lines.
func describeInvalid(err error) string {
	if mismatch, ok := errors.AsType[*openapi3.SchemaError](err); ok && len(mismatch.JSONPointer()) > 0 {
		return "/" + strings.Join(mismatch.JSONPointer(), "/") + ": " + mismatch.Reason
	}
	first, _, _ := strings.Cut(err.Error(), "\n")
	return first
}

func isJSON(mediaType string) bool {
	bare, _, _ := strings.Cut(mediaType, ";")
	return strings.HasSuffix(bare, "/json") || strings.HasSuffix(bare, "+json")
}
