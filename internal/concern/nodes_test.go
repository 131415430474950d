package concern_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/concern"
)

func source(service string, concerns ...concern.Concern) concern.Source {
	derive := func(context.Context) (concern.List, error) { return concerns, nil }
	return concern.Source{Service: service, Derive: derive}
}

func TestMergingAddsOnlyWhatTheSourcesCannotKnow(t *testing.T) {
	t.Parallel()
	ending := concern.Concern{Code: "key", Severity: concern.Warning, Summary: "A key ends", Page: "/keys"}
	jammed := concern.Concern{Code: "door", Severity: concern.Warning, Summary: "A door jams", Page: "/shop"}
	jammed.Local = true
	mended := concern.Concern{Code: "shelf", Severity: concern.Critical, Summary: "A shelf was empty"}
	flooded := concern.Concern{Code: "flood", Severity: concern.Critical, Summary: "It floods", Page: "/cellar"}
	keys := source("keys", ending)
	keys.Local = true
	report := func(node string, sources ...concern.Source) concern.Report {
		return concern.Report{Node: node, Concerns: concern.Sources(sources).Gather(t.Context()).Publish()}
	}
	here := concern.Sources{keys, source("shop")}

	merged := here.Merge(here.Gather(t.Context()), []concern.Report{
		report("b:2", keys, source("shop", jammed, mended), source("cellar", flooded)),
		report("a:1", keys, source("cellar", flooded)),
	})

	var shown []string
	for _, c := range merged {
		shown = append(shown, c.Summary+" "+c.Page)
	}
	want := []string{"It floods /nodes", "A key ends (on a:1, b:2) /keys", "A door jams (on b:2) /shop"}
	require.Equal(t, want, shown)
	require.Equal(t, []string{"a:1", "b:2"}, merged[1].Nodes)
}
