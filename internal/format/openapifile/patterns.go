package openapifile

import (
	"regexp"
	"strings"
	"sync"
	"time"

	"github.com/dlclark/regexp2"
	"github.com/getkin/kin-openapi/openapi3"
)

// matchTimeout ends a match that backtracks without end. The value then counts as not matching.
const matchTimeout = 250 * time.Millisecond

// compiled keeps each pattern's matcher, since the validator asks for it anew with every value.
var compiled sync.Map

// CompilePattern compiles a schema's pattern. Go's own engine takes linear time, so it is preferred. It lacks
// the look-arounds and back-references of ECMAScript, whose syntax OpenAPI prescribes, and its \s knows only ASCII.
func CompilePattern(pattern string) (openapi3.RegexMatcher, error) {
	kept, _ := compiled.Load(pattern)
	if matcher, found := kept.(openapi3.RegexMatcher); found {
		return matcher, nil
	}
	matcher, err := compilePattern(pattern)
	if err == nil {
		compiled.Store(pattern, matcher)
	}
	return matcher, err
}

func compilePattern(pattern string) (openapi3.RegexMatcher, error) {
	linear, err := regexp.Compile(pattern)
	if err == nil && !strings.Contains(strings.ToLower(pattern), `\s`) {
		return linear, nil
	}
	backtracking, err := regexp2.Compile(pattern, regexp2.ECMAScript)
	if err != nil {
		return nil, err
	}
	backtracking.MatchTimeout = matchTimeout
	return backtrackingMatcher{pattern: backtracking}, nil
}

type backtrackingMatcher struct{ pattern *regexp2.Regexp }

func (m backtrackingMatcher) MatchString(text string) bool {
	matches, err := m.pattern.MatchString(text)
	return err == nil && matches
}
