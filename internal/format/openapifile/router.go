package openapifile

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"
)

// Router finds the operation that a request is for. It cleans no path, and a trailing slash matters, as it does to a
// security server. Of two templates that fit, the one with the earlier literal segment wins, whatever the method.
type Router struct{ templates []*template }

// Match is what a router found for a path.
type Match struct {
	// Operation is empty unless HasMethod is true.
	Operation Operation
	HasMethod bool
	// Methods are those that the path takes.
	Methods []string
	// PathValues has the decoded value of each parameter in the path.
	PathValues map[string]string
}

// template holds the operations of all paths that differ only in the names of their parameters.
type template struct {
	segments   []segment
	methods    []string
	operations map[string]Operation
}

type segment struct {
	literal string
	// pattern is nil for a segment without parameters. It has a group for each.
	pattern *regexp.Regexp
	// literalBytes tells how specific a segment with parameters is: {name}.json is tried before {name}.
	literalBytes int
}

var placeholder = regexp.MustCompile(`\{[^{}/]*\}`)

// NewRouter returns the router of a description's operations.
func NewRouter(document *openapi3.T) *Router {
	router := &Router{}
	byShape := map[string]*template{}
	for _, operation := range Operations(document) {
		shape := placeholder.ReplaceAllString(operation.Path, "{}")
		known := byShape[shape]
		if known == nil {
			known = &template{segments: segmentsOf(shape), operations: map[string]Operation{}}
			byShape[shape] = known
			router.templates = append(router.templates, known)
		}
		known.methods = append(known.methods, operation.Method)
		known.operations[operation.Method] = operation
	}
	slices.SortStableFunc(router.templates, func(a, b *template) int {
		return slices.CompareFunc(a.segments, b.segments, moreSpecificFirst)
	})
	return router
}

func segmentsOf(shape string) []segment {
	var segments []segment
	for text := range strings.SplitSeq(shape, "/") {
		literals := strings.Split(text, "{}")
		if len(literals) == 1 {
			segments = append(segments, segment{literal: text})
			continue
		}
		literalBytes := len(strings.Join(literals, ""))
		for i, literal := range literals {
			literals[i] = regexp.QuoteMeta(literal)
		}
		pattern := regexp.MustCompile("^" + strings.Join(literals, "(.+)") + "$")
		segments = append(segments, segment{pattern: pattern, literalBytes: literalBytes})
	}
	return segments
}

func moreSpecificFirst(a, b segment) int {
	switch {
	case a.pattern == nil && b.pattern != nil:
		return -1
	case a.pattern != nil && b.pattern == nil:
		return 1
	}
	return cmp.Compare(b.literalBytes, a.literalBytes)
}

// Find matches a decoded path, which lacks the service's base. It reports false if no template fits.
func (r *Router) Find(method, path string) (Match, bool) {
	given := strings.Split(path, "/")
	for _, candidate := range r.templates {
		values, fits := candidate.match(given)
		if !fits {
			continue
		}
		match := Match{Methods: candidate.methods}
		match.Operation, match.HasMethod = candidate.operations[method]
		if match.HasMethod && len(values) > 0 {
			match.PathValues = nameValues(match.Operation.Path, values)
		}
		return match, true
	}
	return Match{}, false
}

func (t *template) match(given []string) (values []string, fits bool) {
	if len(given) != len(t.segments) {
		return nil, false
	}
	for i, wanted := range t.segments {
		if wanted.pattern == nil {
			if given[i] != wanted.literal {
				return nil, false
			}
			continue
		}
		groups := wanted.pattern.FindStringSubmatch(given[i])
		if groups == nil {
			return nil, false
		}
		values = append(values, groups[1:]...)
	}
	return values, true
}

func nameValues(path string, values []string) map[string]string {
	named := make(map[string]string, len(values))
	for i, name := range placeholder.FindAllString(path, -1) {
		named[strings.Trim(name, "{}")] = values[i]
	}
	return named
}
