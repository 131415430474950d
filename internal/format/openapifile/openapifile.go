// Package openapifile reads a member's own OpenAPI description: version 3.0 or 3.1, in YAML or JSON, in one
// file or in several.
package openapifile

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/roadside-xroad/roadside/internal/format/textfile"
)

// MaxBytes bounds a description. No security server fetches a larger one.
const MaxBytes = 10 << 20

// ReadText returns a description's file in UTF-8.
func ReadText(path string) ([]byte, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, fmt.Errorf("%s is not a file", path)
	case info.Size() > MaxBytes:
		return nil, fmt.Errorf("%s is over the %d bytes that a security server reads", path, MaxBytes)
	}
	text, err := textfile.Open(path, textfile.Options{Remedy: "save the file as UTF-8"})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	defer text.Close()
	return text.Bytes()
}

// Load reads a description, and takes into it what it refers to in other files. It fetches no URL. It fails if a
// request could not be judged by the description, and lets other flaws pass, such as an example that does not fit.
func Load(ctx context.Context, path string) (*openapi3.T, error) {
	document, err := parse(ctx, path)
	if err != nil {
		return nil, err
	}
	if err := checkRequests(ctx, document); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return document, nil
}

func parse(ctx context.Context, path string) (*openapi3.T, error) {
	content, err := ReadText(path)
	if err != nil {
		return nil, err
	}
	if err := checkVersion(content); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	absolute, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	hasOtherFiles := false
	loader := openapi3.NewLoader()
	loader.Context = ctx
	loader.IsExternalRefsAllowed = true
	loader.ReadFromURIFunc = func(_ *openapi3.Loader, location *url.URL) ([]byte, error) {
		if location.Host != "" {
			return nil, errors.New("a $ref to a URL is not followed; save that file beside this one")
		}
		hasOtherFiles = true
		return ReadText(location.Path)
	}
	document, err := loader.LoadFromDataWithPath(quoteVersions(content), &url.URL{Path: absolute})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if hasOtherFiles {
		document.InternalizeRefs(ctx, nil)
	}
	return document, nil
}

var (
	// versionField finds the version in YAML and JSON alike, also where the rest is of a form that cannot be loaded.
	versionField = regexp.MustCompile(`(?m)(?:^ *|[{,]\s*)["']?(openapi|swagger)["']?\s*:\s*["']?([0-9][0-9.]*)`)
	knownVersion = regexp.MustCompile(`^3\.[01](\.\d+)?$`)
)

// bareVersion matches the version of OpenAPI, or that under info, if YAML
// would take it for a number. A security server reads such a one as text.
var bareVersion = regexp.MustCompile(
	`(?m)^(openapi: +|info:.*\n(?:[ #].*\n|\r?\n)*? +version: +)([0-9]+(?:\.[0-9]+)?)([ \t]*(?:#.*)?\r?)$`)

func quoteVersions(content []byte) []byte { return bareVersion.ReplaceAll(content, []byte(`$1"$2"$3`)) }

func checkVersion(content []byte) error {
	found := versionField.FindSubmatch(content)
	if found == nil {
		return errors.New("it is no OpenAPI description: it lacks a line such as openapi: 3.0.3")
	}
	version := string(found[2])
	switch {
	case string(found[1]) == "swagger":
		return fmt.Errorf("it is Swagger %s, which no security server registers; convert it to OpenAPI 3.0", version)
	case !knownVersion.MatchString(version):
		return fmt.Errorf("it is OpenAPI %s, which no security server registers; write it as 3.0 or 3.1", version)
	}
	return nil
}

// checkRequests checks the parts of a description that requests are validated by.
func checkRequests(ctx context.Context, document *openapi3.T) error {
	options := []openapi3.ValidationOption{
		openapi3.DisableExamplesValidation(),
		openapi3.DisableSchemaDefaultsValidation(),
		openapi3.SetRegexCompiler(CompilePattern),
	}
	if document.IsOpenAPI31OrLater() {
		options = append(options, openapi3.IsOpenAPI31OrLater())
	}
	ctx = openapi3.WithValidationOptions(ctx, options...)
	operations := Operations(document)
	if len(operations) == 0 {
		return errors.New("it declares no operation under paths")
	}
	for _, operation := range operations {
		if err := operation.check(ctx); err != nil {
			return fmt.Errorf("%s: %w", operation, err)
		}
	}
	return nil
}

func (o Operation) check(ctx context.Context) error {
	if !strings.HasPrefix(o.Path, "/") {
		return errors.New("a path must begin with a slash")
	}
	for _, parameter := range o.Parameters() {
		if err := parameter.Validate(ctx); err != nil {
			return err
		}
		if parameter.In == openapi3.ParameterInPath && !strings.Contains(o.Path, "{"+parameter.Name+"}") {
			return fmt.Errorf("the path parameter %s is not in the path", parameter.Name)
		}
	}
	if o.Operation.RequestBody == nil {
		return nil
	}
	if err := o.Operation.RequestBody.Validate(ctx); err != nil {
		return fmt.Errorf("requestBody: %w", err)
	}
	return nil
}
