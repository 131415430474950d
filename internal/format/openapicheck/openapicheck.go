// Package openapicheck says what in an OpenAPI description a security server will not register, or will not
// carry. It follows X-Road 7.7 and 7.8 in their default settings.
//
// [File] judges a description that is to be registered as it is written. [Operations] judges only what stays
// when a description is loaded and written anew, as one file with a server URL that is known to be right.
package openapicheck

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/roadside-xroad/roadside/internal/format/openapifile"
)

// Severity says how sure the harm is.
type Severity string

// The severities.
const (
	// Error is what will not register, or cannot work.
	Error Severity = "error"
	// Warning is what fails for some values, releases or ways of granting rights.
	Warning Severity = "warning"
)

// Finding is one thing that is wrong with a description.
type Finding struct {
	Severity Severity `json:"severity"`
	// Code names the kind of finding. Programs match on it, so it never changes.
	Code string `json:"code"`
	// Line counts from 1. It is 0 for the file as a whole, and where no file was read.
	Line int `json:"line,omitempty"`
	// Place is an operation, such as "GET /pets", or a key, such as "servers[0].url".
	Place  string `json:"place,omitempty"`
	Detail string `json:"detail"`
	Remedy string `json:"remedy"`

	// keys lead from the top of the description to the part that is meant.
	keys []string
}

// HasErrors reports whether any finding is an [Error].
func HasErrors(findings []Finding) bool {
	return slices.ContainsFunc(findings, func(f Finding) bool { return f.Severity == Error })
}

// spot is a part of a description that findings can be about.
type spot struct {
	place string
	keys  []string
	line  int
}

func atKeys(keys ...string) spot { return spot{place: strings.Join(keys, "."), keys: keys} }

// within returns a part of the spot, which keeps its name.
func (s spot) within(keys ...string) spot {
	return spot{place: s.place, keys: slices.Concat(s.keys, keys)}
}

// report collects findings.
type report struct{ findings []Finding }

func (r *report) add(severity Severity, code string, at spot, detail, remedy string) {
	r.findings = append(r.findings, Finding{
		Severity: severity,
		Code:     code,
		Line:     at.line,
		Place:    at.place,
		Detail:   detail,
		Remedy:   remedy,
		keys:     at.keys,
	})
}

// File judges the description in a file, and returns the findings in the order of their lines. The error
// is for a file that cannot be opened.
func File(ctx context.Context, path string) ([]Finding, error) {
	r := &report{findings: []Finding{}}
	root, err := r.read(path)
	if err != nil || root == nil {
		return r.findings, err
	}
	if r.checkVersion(root) {
		r.checkServers(root)
		canBeLoaded := r.checkForm(root)
		if canBeLoaded {
			r.checkContent(ctx, path)
		}
	}
	for i, finding := range r.findings {
		r.findings[i].Line = cmp.Or(finding.Line, lineOf(root, finding.keys))
	}
	slices.SortStableFunc(r.findings, func(a, b Finding) int { return cmp.Compare(a.Line, b.Line) })
	return r.findings, nil
}

func (r *report) checkContent(ctx context.Context, path string) {
	document, err := openapifile.Load(ctx, path)
	if err != nil {
		const remedy = "mend that, and check again: the operations have not been checked yet"
		r.add(Error, "unreadable", spot{}, firstLine(strings.TrimPrefix(err.Error(), path+": ")), remedy)
		return
	}
	r.checkValidity(document)
	r.findings = append(r.findings, Operations(document)...)
}

// checkValidity finds what breaks OpenAPI itself, though requests can still be told apart.
func (r *report) checkValidity(document *openapi3.T) {
	const remedy = "mend it; the security server's administrator has to confirm each warning of its parser"
	if document.Info == nil || document.Info.Title == "" || document.Info.Version == "" {
		r.add(Warning, "invalid", atKeys("info"), "OpenAPI asks for a title and a version", remedy)
	}
	for _, operation := range openapifile.Operations(document) {
		at := atOperation(operation)
		if operation.Operation.Responses.Len() == 0 {
			r.add(Warning, "invalid", at, "it declares no response", remedy)
		}
		for _, name := range placeholder.FindAllString(operation.Path, -1) {
			isIt := func(p *openapi3.Parameter) bool {
				return p.In == openapi3.ParameterInPath && "{"+p.Name+"}" == name
			}
			if !slices.ContainsFunc(operation.Parameters(), isIt) {
				r.add(Warning, "invalid", at, fmt.Sprintf("%s is not among its parameters", name), remedy)
			}
		}
	}
}

func firstLine(text string) string {
	first, _, _ := strings.Cut(text, "\n")
	return first
}
