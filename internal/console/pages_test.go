package console_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/api"
	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/console/consoletest"
	"github.com/roadside-xroad/roadside/server"
)

func sourceOf(err error, concerns ...concern.Concern) concern.Source {
	return concern.Source{
		Service: "library",
		Derive:  func(context.Context) (concern.List, error) { return concerns, err },
	}
}

func TestOverviewWithoutServices(t *testing.T) {
	t.Parallel()
	viewer := consoletest.Start(t, consoletest.Config(openDatabase(t))).SignIn(auth.Viewer)
	viewer.Get("/").Expect(http.StatusOK, "All is well", "No service is switched on", "Roadside test")
	viewer.Get("/library").Expect(http.StatusNotFound, "its service is not switched on here").Lacks("aria-current")
}

func TestOverviewSumsUpTheConcerns(t *testing.T) {
	t.Parallel()
	notice := concern.Concern{Severity: concern.Notice, Summary: "A shelf is closed"}
	warning := concern.Concern{Severity: concern.Warning, Summary: "A book is late", Cause: "snow", Remedy: "wait"}
	critical := concern.Concern{Severity: concern.Critical, Summary: "The roof leaks"}
	cases := map[string]struct {
		source concern.Source
		want   []string
	}{
		"a notice": {
			source: sourceOf(nil, notice),
			want:   []string{"verdict plain", "Nothing needs attention", "A shelf is closed"},
		},
		"a warning": {
			source: sourceOf(nil, notice, warning),
			want:   []string{"verdict warning", "One thing needs attention", "Snow. Remedy: wait"},
		},
		"the most severe sets the tone": {
			source: sourceOf(nil, warning, critical),
			want:   []string{"verdict bad", "2 things need attention"},
		},
		"an unreadable service": {
			source: sourceOf(errors.New("the disk is gone")),
			want:   []string{"verdict bad", "The state of library cannot be read"},
		},
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			startLibrary(t, &library{}, c.source).SignIn(auth.Viewer).Get("/").Expect(http.StatusOK, c.want...)
		})
	}
}

func TestAConcernLinksToAPageThatTheRoleMayOpen(t *testing.T) {
	t.Parallel()
	late := concern.Concern{Severity: concern.Warning, Summary: "A book is late", Page: "/library/borrowers"}
	site := startLibrary(t, &library{}, sourceOf(nil, late))
	site.SignIn(auth.Viewer).Get("/").Expect(http.StatusOK, `<a href="/console/library">A book is late`)
	site.SignIn(auth.App).Get("/").Expect(http.StatusOK, `<a href="/console/library/borrowers">A book is late`)
}

func TestAuditTrailIsSearchedAndPaged(t *testing.T) {
	t.Parallel()
	const lend audit.Action = "library.lend"
	config := consoletest.Config(openDatabase(t))
	config.Actions = []audit.Action{lend}
	ctx := audit.By(t.Context(), config.Trail, "anna", audit.Command)
	for n := 1; n <= 51; n++ {
		require.NoError(t, audit.Record(ctx, lend, fmt.Sprint("book-", n)))
	}
	operator := consoletest.Start(t, config).SignIn(auth.Operator)

	first := operator.Get("/audit?action=library.lend")
	first.Expect(http.StatusOK, "<option selected>library.lend</option>", ">book-51<", ">book-2<")
	first.Lacks(">book-1<", "First page", string(audit.SignIn))
	operator.Get(first.NextPage()).Expect(http.StatusOK, ">book-1<", "First page").Lacks(">book-2<", "Next page")

	operator.Get("/audit?actor=anna&subject=+book-7+").Expect(http.StatusOK, ">book-7<").Lacks(">book-8<")
	day := first.Find(`<time>(\S+) `)
	operator.Get("/audit?from="+day+"&to="+day).Expect(http.StatusOK, ">book-51<")
	operator.Get("/audit?to=2020-01-01").Expect(http.StatusOK, "No entry matches")
	operator.Get("/audit?from=yesterday").Expect(http.StatusBadRequest, "From is not a date such as 2026-03-31.")
}

func TestTheReferenceTellsAStrangerNothingOfTheInstallation(t *testing.T) {
	t.Parallel()
	db := openDatabase(t)
	site := consoletest.Start(t, consoletest.Config(db, (&library{}).section()))
	bare := consoletest.Start(t, consoletest.Config(openDatabase(t)))
	viewer := site.SignIn(auth.Viewer)
	for _, path := range []string{"/apis", "/apis/bulk", "/apis/library"} {
		page := site.Browser().Get(path).Lacks("Library", "Roadside test")
		require.Equal(t, bare.Browser().Get(path).Body, page.Body)
		require.Contains(t, viewer.Get(path).Menu(), "Library")
	}
	require.NoError(t, db.Close())
	viewer.Get("/apis/bulk").Expect(http.StatusOK)
}

func TestTheReferenceShowsHowToCallAnOperation(t *testing.T) {
	t.Parallel()
	stranger := consoletest.Start(t, consoletest.Config(openDatabase(t))).Browser()
	stranger.Get("/apis/bulk").Expect(http.StatusOK,
		"Through X-Road, as the client in <code>X-Road-Client</code>",
		"$SERVICE/requests/$REQUEST_ID/parts/$PART",
		"from 1 to 5000",
		"Header <code><b>Retry-After</b>",
	).Lacks("bearer token whose role")
	stranger.Get("/apis/evoters-admin").Expect(http.StatusOK,
		"ROADSIDE='http://127.0.0.1:8080'", "whose role is <b>viewer</b> or higher", "matches <code>",
	).Lacks("Through X-Road, as")
	stranger.Get("/apis/messaging-directory").Expect(http.StatusOK,
		"whose role is <b>app</b>", "Through X-Road, as", "1 to 200 characters",
	)
}

func TestEveryContractCanBeReadAndDownloaded(t *testing.T) {
	t.Parallel()
	stranger := consoletest.Start(t, consoletest.Config(openDatabase(t))).Browser()
	list := stranger.Get("/apis")
	for _, contract := range api.All() {
		name := string(contract)
		list.Expect(http.StatusOK, `href="/console/apis/`+name+`"`)
		stranger.Get("/apis/"+name).Expect(http.StatusOK, ">Schemas</h2>")

		written, err := contract.YAML()
		require.NoError(t, err)
		downloaded := stranger.Get("/apis/"+name+".yaml").ExpectDownload(server.YAMLContentType, name+".yaml")
		require.Equal(t, string(written), downloaded)
		json := stranger.Get("/apis/"+name+".json").ExpectDownload("application/json", name+".json")
		require.Contains(t, json, `"openapi":"3.0.3"`)
	}
	list.Expect(http.StatusOK, `<a href="/console/apis/bulk.xsd">XSD</a>`)
	require.Equal(t, 2, strings.Count(list.Body, ">XSD<"))
	stranger.Get("/apis/messaging.xsd").Expect(http.StatusNotFound, "does not come in that format")
	require.Equal(t, api.BulkXSD, stranger.Get("/apis/bulk.xsd").ExpectDownload("application/xml", "bulk.xsd"))
	stranger.Get("/apis/library").Expect(http.StatusNotFound, "There is no such contract.")
}

func TestAssetsNeedNoSignIn(t *testing.T) {
	t.Parallel()
	browser := startLibrary(t, &library{}).Browser()
	for _, name := range []string{"console.css", "live.js", "icon.svg"} {
		asset := browser.Get("/assets/" + name).Expect(http.StatusOK)
		require.Contains(t, asset.Header.Get("Content-Security-Policy"), "default-src 'none'")
	}
	browser.Get("/assets/missing.js").Expect(http.StatusNotFound)
}

func TestARefreshIsLoggedOnlyIfItFails(t *testing.T) {
	t.Parallel()
	site := startLibrary(t, &library{})
	viewer := site.SignIn(auth.Viewer)
	viewer.Header.Set("Roadside-Refresh", "1")
	viewer.Get("/library").Expect(http.StatusOK)
	require.NotContains(t, site.Log.String(), "/library")
	viewer.Get("/library/borrowers").Expect(http.StatusForbidden)
	require.Contains(t, site.Log.String(), "/console/library/borrowers")
}
