package console_test

import (
	"context"
	"errors"
	"net/http"
	"sync/atomic"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/internal/console/consoletest"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/testdb"
	"github.com/roadside-xroad/roadside/store"
)

func openDatabase(t *testing.T) *store.DB {
	t.Helper()
	return testdb.Open(t, testenv.SQLite(t))
}

// library is a made-up service, of which the engine knows nothing.
type library struct {
	loans atomic.Int64
	// failure is what reading the tile ends with.
	failure error
}

var loansSeries = console.Series{Quantity: "loans"}

type libraryPage struct {
	Name  string
	Loans int64
	Chart console.Chart
}

func libraryTemplates() fstest.MapFS {
	files := fstest.MapFS{}
	for name, text := range map[string]string{
		"shared/parts.html": `{{define "loans"}}{{.Name}} has {{count .Loans "loan"}}{{end}}`,
		"tile.html":         `{{define "content"}}{{template "loans" .Data}}{{template "chart" .Data.Chart}}{{end}}`,
		"shelves.html": `{{define "content"}}{{template "loans" .Data}}` +
			`{{template "state" "on-loan"}}{{template "state" "down"}}{{template "state" "lost"}}{{end}}`,
	} {
		files["templates/"+name] = &fstest.MapFile{Data: []byte(text)}
	}
	return files
}

func (l *library) section() console.Section {
	return console.Section{
		Title:           "Library",
		Path:            "/library",
		Routes:          l.routes,
		Templates:       libraryTemplates(),
		Tile:            func(r *console.Request) (any, error) { return l.read(r), l.failure },
		Sample:          func(context.Context) console.Samples { return console.Samples{loansSeries: l.loans.Load()} },
		Notices:         map[console.Notice]string{"lent": "The book is lent."},
		Tones:           console.Tones{"on-loan": console.Busy},
		RestrictedPages: map[string]auth.Role{"/library/borrowers": auth.App},
	}
}

func (l *library) routes(router *console.Router) {
	show := func(r *console.Request) error {
		return r.Render(console.Page{Template: "shelves", Title: "Shelves"}, l.read(r))
	}
	router.Handle("GET /library", auth.Viewer, show)
	router.Handle("GET /library/borrowers", auth.App, show)
	router.HandleAction("/library/lend", auth.Operator, console.Action{
		Describe: func(*console.Request) console.Confirmation {
			return console.Confirmation{Question: "Lend the book?", Button: "Lend", Back: "/library"}
		},
		Do: func(*console.Request) error {
			l.loans.Add(1)
			return nil
		},
		Done: "lent",
	})
}

func (l *library) read(r *console.Request) libraryPage {
	loans := l.loans.Load()
	r.Present(console.Samples{loansSeries: loans})
	return libraryPage{Name: "<Central>", Loans: loans, Chart: r.LevelChart("Loans", loansSeries)}
}

func startLibrary(t *testing.T, service *library, concerns ...concern.Source) *consoletest.Site {
	t.Helper()
	config := consoletest.Config(openDatabase(t), service.section())
	config.Concerns = concerns
	return consoletest.Start(t, config)
}

func TestANewSectionNeedsNoChangeToTheEngine(t *testing.T) {
	t.Parallel()
	service := &library{}
	service.loans.Store(1234)
	operator := startLibrary(t, service).SignIn(auth.Operator)

	page := operator.Get("/library").Expect(http.StatusOK,
		"<title>Shelves · Roadside</title>",
		`<a href="/console/library" aria-current="page">Library</a>`,
		"&lt;Central&gt; has 1,234 loans",
		consoletest.State(console.Busy, "on loan"),
		consoletest.State(console.Bad, "down"),
		consoletest.State(console.Plain, "lost"),
	)
	require.Equal(t, []string{"Overview", "Library", "APIs", "Audit trail"}, page.Menu())

	overview := operator.Await("/", "Loans <b>1,234</b>")
	overview.Expect(http.StatusOK, "&lt;Central&gt; has 1,234 loans").Lacks("No service is switched on")

	operator.Confirm("/library/lend", "Lend the book?").Expect(http.StatusOK, "The book is lent.", "1,235 loans")
	operator.Get("/").Expect(http.StatusOK, "has 1,235 loans", "Loans <b>1,235</b>")
}

func TestALinkCannotPutWordsOnAPage(t *testing.T) {
	t.Parallel()
	viewer := startLibrary(t, &library{}).SignIn(auth.Viewer)
	viewer.Get("/library?done=Everything+is+fine").Expect(http.StatusOK).Lacks("Everything", `role="status"`)
}

func TestATileThatCannotBeReadIsAConcern(t *testing.T) {
	t.Parallel()
	service := &library{failure: problem.New(problem.Unavailable, "the catalogue is closed")}
	overview := startLibrary(t, service).SignIn(auth.Viewer).Get("/")
	overview.Expect(http.StatusOK, "verdict bad", "Library: the figures cannot be read", "The catalogue is closed.")
	overview.Lacks("All is well")

	service = &library{failure: errors.New("/secret/path is locked")}
	overview = startLibrary(t, service).SignIn(auth.Viewer).Get("/")
	overview.Expect(http.StatusOK, "verdict bad").Lacks("/secret/path")
}

func TestABrokenSectionIsRefusedAtStartUp(t *testing.T) {
	t.Parallel()
	db := openDatabase(t)
	section := (&library{}).section()
	files := libraryTemplates()
	section.Templates = files

	delete(files, "templates/tile.html")
	_, err := console.New(consoletest.Config(db, section))
	require.EqualError(t, err, "the console's section Library: it has a tile, but no templates/tile.html")

	files["templates/tile.html"] = &fstest.MapFile{Data: []byte("{{if}}")}
	_, err = console.New(consoletest.Config(db, section))
	require.ErrorContains(t, err, "the console's section Library: template: tile.html")
}
