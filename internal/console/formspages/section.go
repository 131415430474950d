// Package formspages is the console's section for the forms that ask for extracts.
// It shows how they stand, but never a form's content or its answer.
package formspages

import (
	"embed"
	"net/url"
	"slices"

	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/server/forms"
	store "github.com/roadside-xroad/roadside/store/forms"
)

//go:embed templates
var templates embed.FS

const formCancelled console.Notice = "cancelled"

type pages struct{ service *forms.Service }

// New returns the section.
func New(service *forms.Service) console.Section {
	p := pages{service: service}
	return console.Section{
		Title:     "Forms",
		Path:      "/forms",
		Routes:    p.routes,
		Templates: templates,
		Tile:      p.tile,
		Notices:   map[console.Notice]string{formCancelled: "The form is cancelled. Its sender gets a sealed refusal."},
		Tones:     console.Tones{"answered": console.Good, "waiting": console.Busy, "refused": console.Warning},
	}
}

func (p pages) routes(router *console.Router) {
	router.Handle("GET /forms", auth.Viewer, p.search)
	router.Handle("GET /forms/{id}", auth.Viewer, p.show)
	router.HandleMany("/forms/cancel", auth.Operator, p.cancelMany())
	router.HandleAction("/forms/{id}/cancel", auth.Operator, p.cancel())
}

type tile struct{ Waiting, Answered, Refused int64 }

func (p pages) tile(r *console.Request) (any, error) {
	counts, err := p.service.Counts(r.Context())
	return tile{Waiting: counts[store.Waiting], Answered: counts[store.Answered], Refused: counts[store.Refused]}, err
}

type searchPage struct {
	console.List[forms.Status]
}

// States are those that the search form offers.
func (searchPage) States() []store.State {
	return []store.State{store.Waiting, store.Answered, store.Refused, store.Ignored}
}

// AnyCancellable reports whether the page has a form to tick.
func (s searchPage) AnyCancellable() bool { return slices.ContainsFunc(s.Rows, s.Cancellable) }

// Cancellable reports whether cancelling a form would change it.
func (searchPage) Cancellable(status forms.Status) bool {
	return status.State == store.Waiting && !status.Cancelled
}

func (p pages) search(r *console.Request) error {
	from, before, err := r.Days()
	if err != nil {
		return err
	}
	filter := store.Filter{
		AnyID:      r.Query("id"),
		Unfinished: r.Query("unfinished") != "",
		State:      store.State(r.Query("state")),
		From:       from,
		To:         before,
		BeforeKey:  r.Cursor(),
	}
	found, err := p.service.Search(r.Context(), filter, console.RowsToFetch)
	if err != nil {
		return err
	}
	list := console.Paged(r, found, func(status forms.Status) int64 { return status.Key })
	return r.Render(console.Page{Template: "forms", Title: "Forms"}, searchPage{List: list})
}

func (p pages) show(r *console.Request) error {
	status, err := p.service.Status(r.Context(), r.PathValue("id"))
	if err != nil {
		return err
	}
	return r.Render(console.Page{Template: "form", Title: "Form"}, status)
}

func formPath(id string) string { return "/forms/" + url.PathEscape(id) }

func (p pages) cancelMany() console.ManyAction {
	cancel := func(r *console.Request, id string) (string, error) {
		_, err := p.service.Cancel(r.Context(), id)
		return formPath(id), err
	}
	return console.ManyAction{
		Verb:        "Cancel",
		Noun:        "form",
		Done:        "cancelled",
		Consequence: "Each sender gets a sealed refusal in place of the extract, and has to send the form again.",
		List:        console.ListAt("/forms"),
		Do:          console.OneByOne(cancel),
	}
}

func (p pages) cancel() console.Action {
	describe := func(r *console.Request) console.Confirmation {
		return console.Confirmation{
			Question:    "Cancel this form?",
			Consequence: "Its sender gets a sealed refusal in place of the extract, and has to send the form again.",
			Button:      "Cancel the form",
			Back:        formPath(r.PathValue("id")),
		}
	}
	cancel := func(r *console.Request) error {
		_, err := p.service.Cancel(r.Context(), r.PathValue("id"))
		return err
	}
	return console.Action{Describe: describe, Do: cancel, Done: formCancelled}
}
