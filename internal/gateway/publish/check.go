package publish

import (
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"

	"github.com/roadside-xroad/roadside/internal/format/openapifile"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/internal/validate"
)

// validation never changes a request, since the back end is sent what the caller sent.
var validation = &openapi3filter.Options{
	SkipSettingDefaults: true,
	// A property that is read-only "should not" be sent, and many clients send back what they have read.
	ExcludeReadOnlyValidations: true,
	RegexCompiler:              openapifile.CompilePattern,
	SchemaValidationOptions: []openapi3.SchemaValidationOption{
		openapi3.SetSchemaRegexCompiler(openapifile.CompilePattern),
		openapi3.WithStringFormatValidators(map[string]openapi3.StringFormatValidator{
			"uuid":      openapi3.NewRegexpFormatValidator(`^(?i)[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$`),
			"date-time": openapi3.NewCallbackValidator(checkDateTime),
		}),
	},
}

// checkDateTime also takes the T and the Z in lower case, as RFC 3339 does.
func checkDateTime(text string) error {
	return openapi3.SchemaStringFormats["date-time"].Validate(strings.ToUpper(text))
}

// overrides are the headers by which some frameworks let a caller choose another method or path than the request's.
var overrides = []string{
	"X-Http-Method", "X-Http-Method-Override", "X-Method-Override", "X-Original-Url", "X-Rewrite-Url",
}

// check refuses a request that breaks the description, or that the back end could read otherwise than the
// validator does. It fills in the call's header and body. Credentials are for the back end to judge.
func (s *Service) check(c *call, pathValues map[string]string) error {
	query, err := url.ParseQuery(c.r.URL.RawQuery)
	if err != nil {
		return problem.New(problem.ParameterInvalid,
			"the query has a broken escape, or a semicolon that is not written %%3B")
	}
	c.header = s.backend.headerFor(c)
	parameters := s.parameters[c.operation.Operation]
	if err := refuseDetours(c.r, query, parameters); err != nil {
		return err
	}
	// The validator sees the headers that the back end will.
	seen := &http.Request{Method: c.r.Method, URL: c.r.URL, Header: c.header}
	input := &openapi3filter.RequestValidationInput{
		Request:     seen,
		PathParams:  pathValues,
		QueryParams: query,
		Route:       c.operation.Route,
		Options:     validation,
	}
	for _, parameter := range parameters {
		if isRepeatedScalar(parameter, input) {
			return validate.Refuse(parameter.Name, "is given more than once")
		}
		if err := openapi3filter.ValidateParameter(c.r.Context(), input, parameter); err != nil {
			return describe(err)
		}
	}
	return s.checkBody(c, input)
}

func describe(err error) error {
	if invalid, ok := errors.AsType[*openapi3filter.RequestError](err); ok {
		return validate.Describe(invalid)
	}
	return err
}

// refuseDetours refuses what could lead a back end to an operation that the description does not declare.
func refuseDetours(r *http.Request, query url.Values, parameters []*openapi3.Parameter) error {
	isDeclared := func(name string) bool {
		hasName := func(p *openapi3.Parameter) bool { return strings.EqualFold(p.Name, name) }
		return slices.ContainsFunc(parameters, hasName)
	}
	for name := range r.Header {
		if slices.Contains(overrides, asCGIReadsIt(name)) && !isDeclared(name) {
			return validate.Refuse(name, "could change the method or the path, and the description does not declare it")
		}
	}
	if query.Has("_method") && !isDeclared("_method") {
		return validate.Refuse("_method", "could change the method, and the description does not declare it")
	}
	// Servlet containers cut a segment at a semicolon, and so take /pets/export;x for /pets/export.
	isMatrix := func(p *openapi3.Parameter) bool { return p.Style == openapi3.SerializationMatrix }
	path := r.URL.EscapedPath()
	if strings.Contains(path, ".;") || (strings.Contains(path, ";") && !slices.ContainsFunc(parameters, isMatrix)) {
		return problem.New(problem.ParameterInvalid, "the path has a semicolon that is not written %%3B")
	}
	return nil
}

// asCGIReadsIt returns a header's name as PHP, WSGI and Rack see it, to which an underscore is a hyphen.
func asCGIReadsIt(name string) string {
	if !strings.Contains(name, "_") {
		return name
	}
	return http.CanonicalHeaderKey(strings.ReplaceAll(name, "_", "-"))
}

// isRepeatedScalar reports a parameter with several values where the validator checks only the first.
func isRepeatedScalar(parameter *openapi3.Parameter, input *openapi3filter.RequestValidationInput) bool {
	switch parameter.In {
	case openapi3.ParameterInHeader:
		return len(input.Request.Header.Values(parameter.Name)) > 1
	case openapi3.ParameterInQuery:
		explodes := parameter.Explode == nil || *parameter.Explode
		return len(input.QueryParams[parameter.Name]) > 1 && (!explodes || !mayBeArray(parameter.Schema))
	}
	return false
}

func mayBeArray(schema *openapi3.SchemaRef) bool {
	if schema == nil {
		return false
	}
	alternatives := slices.Concat(schema.Value.AllOf, schema.Value.AnyOf, schema.Value.OneOf)
	return schema.Value.Type.Includes(openapi3.TypeArray) || slices.ContainsFunc(alternatives, mayBeArray)
}
