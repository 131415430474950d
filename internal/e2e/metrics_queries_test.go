package e2e_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"sigs.k8s.io/yaml"

	"github.com/roadside-xroad/roadside/internal/testenv"
)

// promQuery is an expression of an alert rule or of a panel.
type promQuery struct {
	Expr string `json:"expr"`
	// LegendFormat and Annotations are texts in which the result's labels are put.
	LegendFormat string            `json:"legendFormat"`
	Annotations  map[string]string `json:"annotations"`
}

func alertQueries(t *testing.T) (queries []promQuery) {
	t.Helper()
	var file struct{ Groups []struct{ Rules []promQuery } }
	require.NoError(t, yaml.Unmarshal([]byte(fileText(t, alertRules)), &file))
	for _, group := range file.Groups {
		queries = append(queries, group.Rules...)
	}
	require.NotEmpty(t, queries)
	return queries
}

func dashboardQueries(t *testing.T) (queries []promQuery) {
	t.Helper()
	type panel struct{ Targets []promQuery }
	text := fileText(t, filepath.Join(testenv.Root(), "packaging", "dashboard.json"))
	for _, p := range decodeJSON[struct{ Panels []panel }](t, text).Panels {
		queries = append(queries, p.Targets...)
	}
	require.NotEmpty(t, queries)
	return queries
}

func TestPrometheusAcceptsTheDashboardsQueries(t *testing.T) {
	t.Parallel()
	promtool := testenv.Program(t, "promtool", "prometheus")
	variables := strings.NewReplacer("$installation", ".*", "$__rate_interval", "5m")
	var rules []map[string]string
	for i, query := range dashboardQueries(t) {
		rule := map[string]string{"record": fmt.Sprint("query", i), "expr": variables.Replace(query.Expr)}
		rules = append(rules, rule)
	}
	file, err := json.Marshal(map[string]any{"groups": []any{map[string]any{"name": "dashboard", "rules": rules}}})
	require.NoError(t, err)
	testenv.Output(t, promtool, "check", "rules", testenv.WriteTemp(t, "rules.json", file))
}

var (
	selectorPattern = regexp.MustCompile(`(?m)\b(up|(?:roadside|process|go)_\w+)\b(\{(?:"[^"]*"|[^}"])*\})?`)
	matcherPattern  = regexp.MustCompile(`(\w+)(=~|!~|!=|=)"([^"]*)"`)
	groupingPattern = regexp.MustCompile(`\b(?:by|on|without|ignoring) \(([^)]*)\)`)
	shownPattern    = regexp.MustCompile(`\{\{ ?(?:\$labels\.)?(\w+) ?\}\}`)
	// targetLabels are added by Prometheus, as docs/operation.md configures it.
	targetLabels = []string{"job", "instance", "installation"}
)

// exposition has the values of each label of each metric.
type exposition map[string]map[string][]string

func parseExposition(scraped string) exposition {
	exposed := exposition{"up": {}}
	for line := range strings.Lines(scraped) {
		series := selectorPattern.FindStringSubmatch(line)
		if series == nil || strings.HasPrefix(line, "#") {
			continue
		}
		if exposed[series[1]] == nil {
			exposed[series[1]] = map[string][]string{}
		}
		for _, label := range matcherPattern.FindAllStringSubmatch(series[2], -1) {
			exposed[series[1]][label[1]] = append(exposed[series[1]][label[1]], label[3])
		}
	}
	return exposed
}

// mistakesIn returns the metrics, labels and exactly matched values that a query names, and that are not exposed.
func (e exposition) mistakesIn(query promQuery) (mistakes []string) {
	known := slices.Clone(targetLabels)
	for _, selector := range selectorPattern.FindAllStringSubmatch(query.Expr, -1) {
		labels, isExposed := e[selector[1]]
		if !isExposed {
			mistakes = append(mistakes, selector[1])
		}
		known = slices.AppendSeq(known, maps.Keys(labels))
		for _, matcher := range matcherPattern.FindAllStringSubmatch(selector[2], -1) {
			values := labels[matcher[1]]
			isWrong := len(values) == 0 || matcher[2] == "=" && !slices.Contains(values, matcher[3])
			if isWrong && !slices.Contains(targetLabels, matcher[1]) {
				mistakes = append(mistakes, matcher[0])
			}
		}
	}
	for _, grouping := range groupingPattern.FindAllStringSubmatch(query.Expr, -1) {
		kept := strings.Split(grouping[1], ", ")
		mistakes = append(mistakes, missingFrom(known, kept)...)
		known = kept
	}
	var shown []string
	for _, label := range shownPattern.FindAllStringSubmatch(query.LegendFormat+query.Annotations["summary"], -1) {
		shown = append(shown, label[1])
	}
	return append(mistakes, missingFrom(known, shown)...)
}

func missingFrom(known, named []string) []string {
	return slices.DeleteFunc(slices.Clone(named), func(name string) bool { return slices.Contains(known, name) })
}

func TestAWrongNameInAQueryIsFound(t *testing.T) {
	t.Parallel()
	exposed := parseExposition("# HELP roadside_cats Cats.\n" + `roadside_pets{kind="dog",home="{a}"} 1`)
	for _, c := range []struct {
		query promQuery
		want  []string
	}{
		{promQuery{Expr: `max by (job, home) (roadside_pets{kind="dog"})`, LegendFormat: "{{home}}"}, nil},
		{promQuery{Expr: `roadside_cats`}, []string{"roadside_cats"}},
		{promQuery{Expr: `roadside_pets{kind="cat", age!="1"}`}, []string{`kind="cat"`, `age!="1"`}},
		{promQuery{Expr: `max by (age) (roadside_pets)`, LegendFormat: "{{kind}}"}, []string{"age", "kind"}},
	} {
		require.Equal(t, c.want, exposed.mistakesIn(c.query), c.query.Expr)
	}
}
