package server

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"unicode/utf8"

	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/gin-gonic/gin"

	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/internal/problem"
)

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
