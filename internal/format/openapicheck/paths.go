package openapicheck

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/roadside-xroad/roadside/internal/format/openapifile"
	"github.com/roadside-xroad/roadside/xroad"
)

var (
	placeholder = regexp.MustCompile(`\{[^{}/]*\}`)
	// starred is what a security server turns into one *: from the first { of a segment to its last }.
	starred = regexp.MustCompile(`\{[^/]*\}`)
	// refusedInPath matches what fails in a path however it is encoded, since a security server decodes the
	// path and parses it again. It also denies any two dots.
	refusedInPath = regexp.MustCompile("[\\s\"<>\\\\^`{|}\\[\\]%]|\\.\\.")
	// misreadInPath matches what makes the path that rights are checked on differ from the one that is sent.
	misreadInPath = regexp.MustCompile(`[?#]|//|/\.(/|$)`)
	// freeTextName matches the names of parameters that tend to hold what a person has typed.
	freeTextName = regexp.MustCompile(`(?i)(name|title|text|query|search|term|address|path|url|uri)$`)
)

// rightTo returns the endpoint that a security server makes of an operation.
func rightTo(operation openapifile.Operation) xroad.Endpoint {
	return xroad.Endpoint{Method: operation.Method, Path: starred.ReplaceAllString(operation.Path, "*")}
}

// samplePath fills each parameter with a value that no other path has as a literal.
func samplePath(operation openapifile.Operation) string {
	return placeholder.ReplaceAllString(operation.Path, "\x00")
}

func (r *report) checkPath(operation openapifile.Operation) {
	at := spot{place: operation.Path, keys: []string{"paths", operation.Path}}
	sample := samplePath(operation)
	refused := refusedInPath.FindString(sample)
	misread := misreadInPath.FindString(sample)
	right := rightTo(operation)
	switch {
	case refused != "":
		r.add(Error, "path", at, fmt.Sprintf("a security server refuses a path with %q", refused), "rename the path")
	case misread != "":
		detail := fmt.Sprintf("with %q, rights are checked on another path than this", misread)
		r.add(Error, "path", at, detail, "rename the path; a query is declared as parameters")
	case !right.Matches(operation.Method, sample):
		detail := "its endpoint, " + right.Path + ", matches no call, since * takes the rest of its segment"
		r.add(Warning, "dead-right", at, detail, "end the segment with the parameter, or grant the whole service")
	}
}

// checkPathValues goes by the values that the description gives, and by the name where it gives no rule.
func (r *report) checkPathValues(at spot, parameter *openapi3.Parameter) {
	const (
		code   = "path-value"
		remedy = "move it to the query or the body, or allow only letters, digits and - _ ~"
	)
	schema := &openapi3.Schema{}
	if parameter.Schema != nil && parameter.Schema.Value != nil {
		schema = parameter.Schema.Value
	}
	values := slices.Concat(schema.Enum, schema.Examples, []any{schema.Example, schema.Default, parameter.Example})
	for _, name := range slices.Sorted(maps.Keys(parameter.Examples)) {
		if example := parameter.Examples[name]; example != nil && example.Value != nil {
			values = append(values, example.Value.Value)
		}
	}
	for _, value := range values {
		text, _ := value.(string)
		if refusedInPath.MatchString(text) || strings.ContainsAny(text, "/?#") {
			detail := fmt.Sprintf("%s can be %q, which a security server refuses or misreads in a path, even encoded",
				parameter.Name, text)
			r.add(Error, code, at, detail, remedy)
			return
		}
	}
	hasRule := len(schema.Enum) > 0 || schema.Pattern != "" || schema.Format != ""
	isFreeText := !hasRule && freeTextName.MatchString(parameter.Name)
	mayHaveSlashes := slices.Contains([]string{"uri", "uri-reference", "byte"}, schema.Format)
	if schema.Type.Includes(openapi3.TypeString) && (isFreeText || mayHaveSlashes) {
		detail := parameter.Name + " may be any text, but a space, / % [ or two dots fail in a path, even encoded"
		r.add(Warning, code, at, detail, remedy+", with a pattern")
	}
}

// checkOverlaps finds each operation to which a right also opens others.
func (r *report) checkOverlaps(operations []openapifile.Operation) {
	const maxNamed = 3
	samples := make([]string, len(operations))
	for i, operation := range operations {
		samples[i] = samplePath(operation)
	}
	for _, granted := range operations {
		right := rightTo(granted)
		prefix, _, hasStar := strings.Cut(right.Path, "*")
		var opened []string
		for i, other := range operations {
			mayMatch := hasStar && other.Path != granted.Path && strings.HasPrefix(samples[i], prefix)
			if mayMatch && right.Matches(other.Method, samples[i]) {
				opened = append(opened, other.Path)
			}
		}
		if len(opened) > maxNamed {
			opened = append(opened[:maxNamed], fmt.Sprintf("and %d more", len(opened)-maxNamed))
		}
		if len(opened) > 0 {
			detail := "a right to " + right.Method + " " + right.Path + " also opens " + strings.Join(opened, ", ")
			const remedy = "if some client may have only the one, move the other out of the parameter's place"
			r.add(Warning, "overlap", atOperation(granted), detail, remedy)
		}
	}
}
