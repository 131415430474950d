// Package formspages is the console's section for the forms that ask for extracts.
// It shows how they stand, but never a form's content or its answer.
package formspages

import (
	"embed"
	"net/url"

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
	router.HandleAction("/forms/{id}/cancel", auth.Operator, p.cancel())
}

type tile struct{ Waiting, Answered, Refused int64 }

func (p pages) tile(r *console.Request) (any, error) {
	counts, err := p.service.Counts(r.Context())
	return tile{Waiting: counts[store.Waiting], Answered: counts[store.Answered], Refused: counts[store.Refused]}, err
}

func (p pages) search(r *console.Request) error {
	from, before, err := r.Days()
	if err != nil {
		return err
	}
	filter := store.Filter{
		AnyID:      r.Query("id"),
		Unfinished: r.Query("unfinished") != "",
		From:       from,
		To:         before,
		BeforeKey:  r.Cursor(),
	}
	found, err := p.service.Search(r.Context(), filter, console.RowsToFetch)
	if err != nil {
		return err
	}
	list := console.Paged(r, found, func(status forms.Status) int64 { return status.Key })
	return r.Render(console.Page{Template: "forms", Title: "Forms"}, list)
}

func (p pages) show(r *console.Request) error {
	status, err := p.service.Status(r.Context(), r.PathValue("id"))
	if err != nil {
		return err
	}
	return r.Render(console.Page{Template: "form", Title: "Form"}, status)
}

func (p pages) cancel() console.Action {
	describe := func(r *console.Request) console.Confirmation {
		return console.Confirmation{
			Question:    "Cancel this form?",
			Consequence: "Its sender gets a sealed refusal in place of the extract, and has to send the form again.",
			Button:      "Cancel the form",
			Back:        "/forms/" + url.PathEscape(r.PathValue("id")),
		}
	}
	cancel := func(r *console.Request) error {
		_, err := p.service.Cancel(r.Context(), r.PathValue("id"))
		return err
	}
	return console.Action{Describe: describe, Do: cancel, Done: formCancelled}
}
