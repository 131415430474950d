package server

import (
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/gin-gonic/gin"

	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/problem"
)

// operation is what a contract says of one route.
type operation struct {
	route   *routers.Route
	pattern string
	options *openapi3filter.Options
	// role is from the extension x-role.
	role auth.Role
	// logFailuresOnly is from the extension x-log-failures-only.
	logFailuresOnly bool
	// takesFile marks a binary body, which the handler reads as a stream.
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
			op.options = &openapi3filter.Options{ExcludeRequestBody: op.takesFile, SkipSettingDefaults: true, KeepValidatedValue: true}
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
	if c.Request.ContentLength > maxBodyBytes {
		return &http.MaxBytesError{Limit: maxBodyBytes}
	}
	if c.Request.Body != http.NoBody {
		c.Request.Body = http.MaxBytesReader(c.Writer, c.Request.Body, maxBodyBytes)
	}
	pathParams := make(map[string]string, len(c.Params))
	for _, param := range c.Params {
		pathParams[param.Key] = param.Value
	}
	err := openapi3filter.ValidateRequest(c.Request.Context(), &openapi3filter.RequestValidationInput{
		Request: c.Request, PathParams: pathParams, Route: op.route, Options: op.options,
	})
	if invalid, ok := errors.AsType[*openapi3filter.RequestError](err); ok {
		if _, tooLarge := errors.AsType[*http.MaxBytesError](invalid.Err); tooLarge {
			return invalid.Err
		}
		return describeInvalid(invalid)
	}
	return err
}

// describeInvalid words the validator's finding anew, because its own text
// quotes the value, which may be personal data.
func describeInvalid(invalid *openapi3filter.RequestError) *problem.Error {
	detail := problem.Detail{Field: "body"}
	if invalid.Parameter != nil {
		detail.Field = invalid.Parameter.Name
	}
	field := detail.Field
	mismatch, isMismatch := errors.AsType[*openapi3.SchemaError](invalid.Err)
	switch {
	case isMismatch:
		detail.Message = mismatch.Reason
		for _, step := range mismatch.JSONPointer() {
			if index, err := strconv.ParseInt(step, 10, 64); err == nil {
				detail.Row = index + 1
			} else {
				detail.Field = step
			}
		}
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
