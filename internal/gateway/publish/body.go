package publish

import (
	"bytes"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"

	"github.com/roadside-xroad/roadside/internal/format/openapifile"
	"github.com/roadside-xroad/roadside/internal/validate"
	"github.com/roadside-xroad/roadside/server"
)

// maxValidatedBytes bounds a body that has to be in memory to be validated.
const maxValidatedBytes = server.DefaultMaxBodyBytes

// checkBody reads and validates JSON, or a flat form, that has a schema. Any other body is left to be streamed.
func (s *Service) checkBody(c *call, input *openapi3filter.RequestValidationInput) error {
	described := c.operation.Operation.RequestBody
	if c.r.ContentLength == 0 {
		if described != nil && described.Value.Required {
			return validate.Refuse(validate.BodyField, "is required")
		}
		return nil
	}
	content, err := declaredContent(described, c.header)
	if err != nil {
		return err
	}
	limit := int64(s.config.MaxBodyBytes)
	mediaType := validate.MediaType(c.header.Get("Content-Type"))
	if !isValidated(mediaType, content) {
		if err := validate.BoundBody(c.w, c.r, limit, s.config.Timeout); err != nil {
			return err
		}
		c.upload = &upload{source: c.r.Body}
		return nil
	}
	if err := validate.BoundBody(c.w, c.r, min(limit, maxValidatedBytes), s.config.Timeout); err != nil {
		return err
	}
	if c.content, err = io.ReadAll(c.r.Body); err != nil {
		return err
	}
	text := bytes.TrimPrefix(c.content, []byte("\ufeff"))
	if err := refuseUnclear(text, c.header, content); err != nil {
		return err
	}
	// The validator is given the one type that it knows the decoder of, since the body's own has been matched above.
	if mediaType != validate.FormMediaType {
		mediaType = "application/json"
	}
	input.Request.Header = http.Header{"Content-Type": {mediaType}}
	input.Request.Body = io.NopCloser(bytes.NewReader(text))
	wanted := &openapi3.RequestBody{Required: described.Value.Required, Content: openapi3.Content{mediaType: content}}
	return describe(openapi3filter.ValidateRequestBody(c.r.Context(), input, wanted))
}

// declaredContent returns what the description says of a body of this type, which is nil if it says nothing.
func declaredContent(described *openapi3.RequestBodyRef, header http.Header) (*openapi3.MediaType, error) {
	if len(header["Content-Type"]) > 1 {
		return nil, validate.Refuse("Content-Type", "is given more than once")
	}
	if described == nil || len(described.Value.Content) == 0 {
		return nil, nil //nolint:nilnil // A description need not describe a body.
	}
	content := openapifile.ContentFor(described.Value.Content, validate.MediaType(header.Get("Content-Type")))
	if content == nil {
		return nil, validate.RefuseContentType(described.Value.Content)
	}
	return content, nil
}

func isValidated(mediaType string, content *openapi3.MediaType) bool {
	if content == nil || content.Schema == nil || content.Schema.Value.Format == "binary" {
		return false
	}
	if mediaType == validate.FormMediaType {
		return isFlat(content.Schema.Value)
	}
	return validate.IsJSON(mediaType) || mediaType == "text/json"
}

// isFlat reports whether a form has only plain fields and lists of them. Back ends differ in how they read any other.
func isFlat(form *openapi3.Schema) bool {
	for _, property := range form.Properties {
		field := property.Value
		if field.Type.Is(openapi3.TypeArray) && field.Items != nil {
			field = field.Items.Value
		}
		if !slices.ContainsFunc(plainTypes, field.Type.Is) {
			return false
		}
	}
	return form.Type.Is(openapi3.TypeObject)
}

var plainTypes = []string{openapi3.TypeString, openapi3.TypeInteger, openapi3.TypeNumber, openapi3.TypeBoolean}

// refuseUnclear refuses a body in which the back end could find other values than the validator does.
func refuseUnclear(text []byte, header http.Header, content *openapi3.MediaType) error {
	if encoding := header.Get("Content-Encoding"); encoding != "" && !strings.EqualFold(encoding, "identity") {
		return validate.Refuse("Content-Encoding", "a compressed body cannot be validated; send it as it is")
	}
	if !utf8.Valid(text) {
		return validate.RefuseMalformed("is not UTF-8")
	}
	if validate.MediaType(header.Get("Content-Type")) != validate.FormMediaType {
		return validate.RefuseAmbiguous(text, content)
	}
	fields, err := url.ParseQuery(string(text))
	if err != nil {
		return validate.RefuseMalformed("is not a well-formed form")
	}
	properties := content.Schema.Value.Properties
	if fields.Has("_method") && properties["_method"] == nil {
		return validate.Refuse("_method", "could change the method, and the description does not declare it")
	}
	takesOthers := content.Schema.Value.AdditionalProperties.Has
	for name, values := range fields {
		property := properties[name]
		switch {
		case property == nil && takesOthers != nil && !*takesOthers:
			return validate.Refuse(validate.BodyField, "has a field that the description does not allow")
		case property != nil && len(values) > 1 && !mayBeArray(property):
			return validate.Refuse(name, "is given more than once")
		}
	}
	return nil
}
