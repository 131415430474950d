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
	"github.com/roadside-xroad/roadside/internal/validate"
)

// validate bounds a request's body, and checks the request against the contract.
func (op *operation) validate(c *gin.Context, maxBodyBytes int64) error {
	if err := validate.BoundBody(c.Writer, c.Request, maxBodyBytes, bodyTimeout); err != nil {
		return err
	}
	if c.Request.Method != http.MethodGet {
		if err := validate.RefuseLostParameters(c.Request.URL.RawQuery, op.parameters); err != nil {
			return err
		}
	}
	options, err := op.prepareBody(c.Request)
	if err != nil {
		return err
	}
	pathParams := make(map[string]string, len(c.Params))
	for _, param := range c.Params {
		pathParams[param.Key] = param.Value
	}
	input := &openapi3filter.RequestValidationInput{
		Request:    c.Request,
		PathParams: pathParams,
		Route:      op.route,
		Options:    options,
	}
	err = openapi3filter.ValidateRequest(c.Request.Context(), input)
	if invalid, ok := errors.AsType[*openapi3filter.RequestError](err); ok {
		return validate.Describe(invalid)
	}
	return err
}

// These are the validator's options for a request whose body it checks, and for one whose body it leaves alone.
var (
	withBody    = &openapi3filter.Options{SkipSettingDefaults: true, KeepValidatedValue: true}
	withoutBody = &openapi3filter.Options{SkipSettingDefaults: true, ExcludeRequestBody: true}
)

const (
	xmlMediaType  = "application/xml"
	byteOrderMark = "\ufeff"
)

// prepareBody readies a body for the validator, and returns the options to validate the request with.
//
// Files and XML are left to the handler. JSON is brought into UTF-8, or refused, since the decoder would
// quietly replace the letters that it cannot read. JSON of which it would quietly drop a part is refused too.
func (op *operation) prepareBody(r *http.Request) (*openapi3filter.Options, error) {
	described := op.route.Operation.RequestBody
	if described == nil || op.takesFile {
		return withoutBody, nil
	}
	mediaType := validate.MediaType(r.Header.Get("Content-Type"))
	isXML := mediaType == xmlMediaType || mediaType == "text/xml"
	if isXML && described.Value.Content[xmlMediaType] != nil {
		r.Header.Set("Content-Type", xmlMediaType)
		return withoutBody, nil
	}
	isJSON := validate.IsJSON(mediaType)
	if isJSON {
		r.Header.Set("Content-Type", mediaType)
	}
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return nil, err
	}
	// GetBody follows the variable. It gives the converted body, or the original if that cannot be converted.
	r.GetBody = func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(body)), nil }
	converted, err := toUTF8(body)
	if err != nil {
		return nil, err
	}
	body = converted
	content := described.Value.Content.Get(mediaType)
	if content != nil && isJSON {
		if err := validate.RefuseAmbiguous(body, content); err != nil {
			return nil, err
		}
	}
	r.Body, err = r.GetBody()
	return withBody, err
}

// toUTF8 returns a body in UTF-8 without a byte order mark. A body that is already so is not copied.
func toUTF8(body []byte) ([]byte, error) {
	if utf8.Valid(body) && !bytes.HasPrefix(body, []byte(byteOrderMark)) {
		return body, nil
	}
	text, err := textfile.FromBytes(body, textfile.Options{Remedy: "send the body as UTF-8"})
	if unreadable, ok := errors.AsType[*problem.Error](err); ok {
		return nil, problem.New(problem.BodyMalformed, "%s", unreadable.Message).At(validate.BodyField)
	}
	return text.Bytes()
}
