package validate

import (
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
	"github.com/getkin/kin-openapi/openapi3"

	"github.com/roadside-xroad/roadside/internal/problem"
)

// RefuseLostParameters refuses a query in which a parameter would be ignored although the caller meant it: its name
// is misspelt, or it cannot be decoded. A call with an effect would otherwise go on with that parameter's default.
// Names that resemble no parameter are let through, since proxies and libraries add some of their own.
func RefuseLostParameters(rawQuery string, parameters openapi3.Parameters) error {
	var known []string
	for _, parameter := range parameters {
		if parameter.Value.In == openapi3.ParameterInQuery {
			known = append(known, parameter.Value.Name)
		}
	}
	if len(known) == 0 {
		return nil
	}
	query, err := url.ParseQuery(rawQuery)
	if err != nil {
		return Refuse("query", "has a broken escape, or a semicolon that is not written %3B")
	}
	for _, given := range slices.Sorted(maps.Keys(query)) {
		meant := slices.IndexFunc(known, func(name string) bool { return resembles(given, name) })
		if meant >= 0 && !slices.Contains(known, given) {
			detail := problem.Detail{Field: given, Message: "is no parameter; did you mean " + known[meant] + "?"}
			return refusal(problem.ParameterMisspelt, given, detail)
		}
	}
	return nil
}

// resembles allows for case, for separators between words, and for one slip in about four letters.
func resembles(given, name string) bool {
	const lettersPerSlip = 4
	if len(given) > 2*len(name) {
		return false
	}
	folded := strings.NewReplacer("_", "", "-", "").Replace(strings.ToLower(given))
	return levenshtein.ComputeDistance(folded, strings.ToLower(name)) <= (len(name)+1)/lettersPerSlip
}
