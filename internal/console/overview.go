package console

import (
	"html/template"
	"slices"

	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/server"
)

func (c *Console) overviewSection() Section {
	return Section{
		Title:  "Overview",
		Path:   "/",
		Routes: func(router *Router) { router.Handle("GET /{$}", auth.Viewer, c.showOverview) },
	}
}

type overview struct {
	// Concerns has the most severe first.
	Concerns concern.List
	Tiles    []template.HTML
}

// Tone is that of the most severe concern. It is green only if there is none, not even a notice.
func (o overview) Tone() Tone {
	if len(o.Concerns) == 0 {
		return Good
	}
	return commonTones.of(string(o.Concerns[0].Severity))
}

// NeedAttention returns how many of the concerns are more than notices.
func (o overview) NeedAttention() (concerns int) {
	for _, c := range o.Concerns {
		if c.Severity != concern.Notice {
			concerns++
		}
	}
	return concerns
}

func (c *Console) showOverview(r *Request) error {
	shown := overview{Concerns: c.config.Concerns.Gather(r.Context())}
	for i, listed := range shown.Concerns {
		shown.Concerns[i].Page = c.pageOpenTo(r.session.token.Role, listed.Page)
	}
	for _, section := range c.sections {
		if section.Tile == nil {
			continue
		}
		tile, err := section.renderTile(r)
		if err != nil {
			// One service that cannot be read hides no other, and is never taken for well.
			unreadable := section.unreadable(r, err)
			shown.Concerns = slices.Insert(shown.Concerns, 0, unreadable)
			tile = fragment(c.templates["overview"], "unreadable-tile", r.frame(Page{}, unreadable))
		}
		shown.Tiles = append(shown.Tiles, tile)
	}
	return r.Render(Page{Template: "overview", Title: "Overview"}, shown)
}

// renderTile hands the section the overview's request as one of its own, so that it finds its charts.
func (s *mountedSection) renderTile(overviewRequest *Request) (template.HTML, error) {
	r := *overviewRequest
	r.section = s
	data, err := s.Tile(&r)
	if err != nil {
		return "", err
	}
	return fragment(s.templates[tileTemplate], "content", r.frame(Page{}, data)), nil
}

func fragment(page *template.Template, name string, content frame) template.HTML {
	return template.HTML(execute(page, name, content).String()) //nolint:gosec // The template has escaped its data.
}

// unreadable is the concern about a tile that has failed.
func (s *mountedSection) unreadable(r *Request, err error) concern.Concern {
	_, explained := server.Explain(r.HTTP, err)
	return concern.Concern{
		Severity: concern.Critical,
		Subject:  s.Title,
		Summary:  s.Title + ": the figures cannot be read",
		Cause:    explained.Message,
		Remedy:   "check the database with roadside doctor",
		Page:     s.Path,
	}
}

// pageOpenTo returns the page if the role may open it, and otherwise the first page of its section.
func (c *Console) pageOpenTo(role auth.Role, page string) string {
	for _, section := range c.sections {
		if role < section.RestrictedPages[page] {
			return section.Path
		}
	}
	return page
}
