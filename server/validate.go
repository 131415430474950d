package server

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/gin-gonic/gin"

	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/format/strictjson"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/internal/problem"
)

// operation is what a contract says of one route.
type operation struct {
	route   *routers.Route
	pattern string
	// role is from the extension x-role.
	role auth.Role
	// logFailuresOnly is from the extension x-log-failures-only.
	logFailuresOnly bool
	// takesFile marks a body of any type, which the handler reads as a stream.
	takesFile bool
}

type routeKey struct{ method, ginPath string }

// indexOperations lets gin's match stand for kin-openapi's, so that a request
// is routed once, and validated against the operation that will handle it.
func indexOperations(document *openapi3.T, base string) (map[routeKey]*operation, error) {
	// Callers are admitted before validation, which would otherwise buffer the body to do it again.
	document.Security = nil
	toGin := strings.NewReplacer("{", ":", "}", "")
	operations := map[routeKey]*operation{}
	for path, item := range document.Paths.Map() {
		for method, described := range item.Operations() {
			op := &operation{
				route:           &routers.Route{Spec: document, Path: path, PathItem: item, Method: method, Operation: described},
				pattern:         base + path,
				logFailuresOnly: described.Extensions["x-log-failures-only"] == true,
				takesFile:       takesFile(described),
			}
			if role, ok := described.Extensions["x-role"].(string); ok {
				if err := op.role.UnmarshalText([]byte(role)); err != nil {
					return nil, fmt.Errorf("%s: %w", described.OperationID, err)
				}
			}
			operations[routeKey{method, base + toGin.Replace(path)}] = op
		}
	}
	return operations, nil
}

func takesFile(described *openapi3.Operation) bool {
	return described.RequestBody != nil && described.RequestBody.Value.Content["*/*"] != nil
}

func (op *operation) validate(c *gin.Context, maxBodyBytes int64) error {
	if err := boundBody(c.Writer, c.Request, maxBodyBytes); err != nil {
		return err
	}
	options, err := op.prepareBody(c.Request)
	if err != nil {
		return err
	}
	pathParams := make(map[string]string, len(c.Params))
	for _, param := range c.Params {
		pathParams[param.Key] = param.Value
	}
	err = openapi3filter.ValidateRequest(c.Request.Context(), &openapi3filter.RequestValidationInput{
		Request: c.Request, PathParams: pathParams, Route: op.route, Options: options,
	})
	if invalid, ok := errors.AsType[*openapi3filter.RequestError](err); ok {
		return describeInvalid(invalid)
	}
	return err
}

var (
	withBody    = &openapi3filter.Options{SkipSettingDefaults: true, KeepValidatedValue: true}
	withoutBody = &openapi3filter.Options{SkipSettingDefaults: true, ExcludeRequestBody: true}
)

// prepareBody leaves files and XML to the handler. It brings JSON into UTF-8, or
// refuses it: the decoder would quietly replace the letters that it cannot read.
// It also refuses JSON of which the decoder would quietly drop a part.
func (op *operation) prepareBody(r *http.Request) (*openapi3filter.Options, error) {
	described := op.route.Operation.RequestBody
	if described == nil || op.takesFile {
		return withoutBody, nil
	}
	mediaType := mediaTypeOf(r.Header.Get("Content-Type"))
	switch {
	case (mediaType == "application/xml" || mediaType == "text/xml") && described.Value.Content["application/xml"] != nil:
		r.Header.Set("Content-Type", "application/xml")
		return withoutBody, nil
	case isJSONMediaType(mediaType):
		r.Header.Set("Content-Type", mediaType)
	}
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return nil, err
	}
	r.GetBody = func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(body)), nil }
	if !utf8.Valid(body) || bytes.HasPrefix(body, []byte("\ufeff")) {
		text, err := textfile.FromBytes(body, textfile.Options{Remedy: "send the body as UTF-8"})
		if unreadable, ok := errors.AsType[*problem.Error](err); ok {
			return nil, unreadable.At(bodyField)
		}
		if body, err = text.Bytes(); err != nil {
			return nil, err
		}
	}
	content := described.Value.Content.Get(mediaType)
	if content != nil && isJSONMediaType(mediaType) {
		if err := refuseAmbiguous(body, content); err != nil {
			return nil, err
		}
	}
	r.Body, err = r.GetBody()
	return withBody, err
}

const bodyField = "body"

func describeMismatch(mismatch *openapi3.SchemaError, field string) problem.Detail {
	detail := problem.Detail{Field: field, Message: problem.Mask(mismatch.Reason)}
	for _, step := range mismatch.JSONPointer() {
		if index, err := strconv.ParseInt(step, 10, 64); err == nil {
			detail.Row = index + 1
		} else {
			detail.Field = step
		}
	}
	return detail
}

// CheckJSON returns every way in which a JSON document breaks a schema.
// A repeated key is reported alone, since it leaves the document's meaning open.
func CheckJSON(schema *openapi3.Schema, document []byte) []problem.Detail {
	var value any // As the validator wants it.
	if err := json.Unmarshal(document, &value); err != nil {
		return []problem.Detail{{Message: "not well-formed JSON: " + err.Error()}}
	}
	if err := strictjson.Check(document, schema); err != nil {
		return []problem.Detail{{Message: err.Error()}}
	}
	var details []problem.Detail
	var collect func(err error)
	collect = func(err error) {
		if several, ok := errors.AsType[openapi3.MultiError](err); ok {
			for _, one := range several {
				collect(one)
			}
		} else if mismatch, ok := errors.AsType[*openapi3.SchemaError](err); ok {
			details = append(details, describeMismatch(mismatch, ""))
		}
	}
	collect(schema.VisitJSON(value, openapi3.MultiErrors()))
	return details
}

// describeInvalid words the validator's finding anew, because its own text
// quotes the value, which may be personal data.
func describeInvalid(invalid *openapi3filter.RequestError) *problem.Error {
	detail := problem.Detail{Field: bodyField}
	if invalid.Parameter != nil {
		detail.Field = invalid.Parameter.Name
	}
	field := detail.Field
	mismatch, isMismatch := errors.AsType[*openapi3.SchemaError](invalid.Err)
	switch {
	case isMismatch:
		detail = describeMismatch(mismatch, field)
	case errors.Is(invalid.Err, openapi3filter.ErrInvalidRequired), errors.Is(invalid.Err, openapi3filter.ErrInvalidEmptyValue):
		detail.Message = "is required"
	case invalid.Parameter != nil:
		detail.Message = "is not a valid " + strings.Join(invalid.Parameter.Schema.Value.Type.Slice(), " or ")
	case invalid.RequestBody.Content.Get(invalid.Input.Request.Header.Get("Content-Type")) == nil:
		detail.Message = "needs the Content-Type " + strings.Join(slices.Sorted(maps.Keys(invalid.RequestBody.Content)), " or ")
	default:
		detail.Message = "is not well-formed JSON"
	}
	return &problem.Error{Code: problem.BadRequest, Message: detail.String(), Field: field, Details: []problem.Detail{detail}}
}
