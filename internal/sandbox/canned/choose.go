package canned

import (
	"cmp"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/roadside-xroad/roadside/internal/format/openapifile"
)

// choice is the response that a request gets.
type choice struct {
	operation openapifile.Operation
	status    int
	response  *openapi3.Response
	// example is the name of one of the response's examples, or empty for any.
	example string
}

// choose takes the response that the Prefer header asks for. Without one it takes the example that has the
// same name as the example of a parameter whose value was sent, and otherwise the first success.
func choose(r *http.Request, match openapifile.Match) (choice, *refusal) {
	operation := match.Operation
	choices := choicesOf(operation)
	preferred := preferences(r)
	if code := preferred["code"]; code != "" {
		status, _ := strconv.Atoi(code) // What is no number is out of range.
		response := responseFor(operation, status)
		if response == nil {
			return choice{}, refuse(http.StatusNotImplemented, "%s declares no response %q", operation, code)
		}
		choices = []choice{{operation: operation, status: status, response: response}}
	}
	if name := preferred["example"]; name != "" {
		if named, found := withExample(choices, name); found {
			return named, nil
		}
		return choice{}, refuse(http.StatusNotImplemented, "%s has no example %q among its responses", operation, name)
	}
	for _, name := range examplesSent(r, match) {
		if named, found := withExample(choices, name); found {
			return named, nil
		}
	}
	if len(choices) == 0 {
		return choice{}, refuse(http.StatusNotImplemented, "%s declares no response", operation)
	}
	return choices[0], nil
}

// choicesOf returns an operation's responses, with the successes first.
func choicesOf(operation openapifile.Operation) []choice {
	var choices []choice
	responses := operation.Operation.Responses.Map()
	keys := slices.Sorted(maps.Keys(responses))
	hasSuccess := slices.ContainsFunc(keys, func(key string) bool { return strings.HasPrefix(key, "2") })
	for _, key := range keys {
		status, _ := strconv.Atoi(strings.ReplaceAll(strings.ToUpper(key), "X", "0")) // A range gives its first code.
		switch {
		case key == "default" && hasSuccess:
			status = http.StatusInternalServerError
		case key == "default":
			status = http.StatusOK
		}
		if isFinal(status) && responses[key] != nil && responses[key].Value != nil {
			choices = append(choices, choice{operation: operation, status: status, response: responses[key].Value})
		}
	}
	slices.SortStableFunc(choices, func(a, b choice) int { return cmp.Compare(a.status, b.status) })
	return choices
}

func responseFor(operation openapifile.Operation, status int) *openapi3.Response {
	responses := operation.Operation.Responses
	if declared := cmp.Or(responses.Status(status), responses.Default()); declared != nil && isFinal(status) {
		return declared.Value
	}
	return nil
}

func isFinal(status int) bool { return status >= 200 && status <= 599 }

func withExample(choices []choice, name string) (choice, bool) {
	for _, candidate := range choices {
		for _, content := range candidate.response.Content {
			if content != nil && content.Examples[name] != nil {
				candidate.example = name
				return candidate, true
			}
		}
	}
	return choice{}, false
}

// preferences reads a header such as "Prefer: code=404, example=unknown".
func preferences(r *http.Request) map[string]string {
	preferred := map[string]string{}
	isSeparator := func(c rune) bool { return c == ',' || c == ';' }
	for preference := range strings.FieldsFuncSeq(strings.Join(r.Header.Values("Prefer"), ","), isSeparator) {
		name, value, _ := strings.Cut(preference, "=")
		preferred[strings.ToLower(strings.TrimSpace(name))] = strings.Trim(value, ` "`)
	}
	return preferred
}

// examplesSent returns the names of the parameters' examples whose values the request has.
func examplesSent(r *http.Request, match openapifile.Match) (names []string) {
	for _, parameter := range match.Operation.Parameters() {
		sent := map[string]string{
			openapi3.ParameterInPath:   match.PathValues[parameter.Name],
			openapi3.ParameterInQuery:  r.URL.Query().Get(parameter.Name),
			openapi3.ParameterInHeader: r.Header.Get(parameter.Name),
		}[parameter.In]
		for _, name := range slices.Sorted(maps.Keys(parameter.Examples)) {
			if value := valueOf(parameter.Examples[name]); value != nil && asText(value) == sent {
				names = append(names, name)
			}
		}
	}
	return names
}

// asText writes a value as a URL or a header has it. A long number, such as a personal code, gets no exponent.
func asText(value any) string {
	if number, isNumber := value.(float64); isNumber {
		return strconv.FormatFloat(number, 'f', -1, 64)
	}
	return fmt.Sprint(value)
}
