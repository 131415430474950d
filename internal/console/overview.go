package console

import (
	"html/template"

	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/concern"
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

// Tone is that of the most severe concern.
func (o overview) Tone() Tone {
	if !o.Concerns.NeedsPerson() {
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
	var shown overview
	for _, section := range c.sections {
		if section.Tile == nil {
			continue
		}
		tile, err := section.renderTile(r)
		if err != nil {
			return err
		}
		shown.Tiles = append(shown.Tiles, tile)
	}
	shown.Concerns = c.config.Concerns.Gather(r.Context())
	for i, listed := range shown.Concerns {
		shown.Concerns[i].Page = c.pageOpenTo(r.session.token.Role, listed.Page)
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
	html := execute(s.templates[tileTemplate], "content", r.frame(Page{}, data))
	return template.HTML(html.String()), nil //nolint:gosec // The tile's own template has escaped its data.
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
