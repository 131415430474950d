package console

import (
	"context"
	"fmt"
	"io/fs"

	"github.com/roadside-xroad/roadside/internal/auth"
)

// tileTemplate is the template of a section's tile on the overview.
const tileTemplate = "tile"

// Section is an entry of the menu, with all that is behind it. Only Title, Path and Routes are required.
// The names of its templates, notices, tones and series are its own, so they cannot clash with another section's.
type Section struct {
	// Title and Path make the link in the menu. Like every path of a section, Path leaves out the console's base.
	Title string
	Path  string
	// MenuRole is the least role that is shown the link. Each route checks a role of its own.
	MenuRole auth.Role
	// Routes registers the section's pages and actions.
	Routes func(*Router)
	// Templates holds templates/NAME.html for each page, which defines "content". A page may use what is
	// defined in templates/shared, both the section's and the engine's.
	Templates fs.FS
	// Tile returns the data for templates/tile.html, which is the section's part of the overview.
	// Every role sees it.
	Tile func(*Request) (any, error)
	// Sample returns the present value of each line of the section's charts. It leaves out what
	// cannot be read: the pages report that, and the chart has a gap.
	Sample func(context.Context) Samples
	// Notices has the text of each notice that the section's actions end with.
	Notices map[Notice]string
	// Tones colours the section's states. The states that all services share are in [commonTones].
	Tones Tones
	// RestrictedPages has the role needed for each page that a concern links to and that not every role may open.
	// For a lesser role, the overview links to Path instead.
	RestrictedPages map[string]auth.Role
}

// mountedSection is a section with what the console keeps for it.
type mountedSection struct {
	Section
	templates templates
	history   history
}

func (c *Console) mount(section Section) (err error) {
	mounted := &mountedSection{Section: section}
	if section.Templates != nil {
		mounted.templates, err = parseTemplates(section.Templates, section.Tones)
		if err != nil {
			return err
		}
	}
	if section.Tile != nil && mounted.templates[tileTemplate] == nil {
		return fmt.Errorf("it has a tile, but no templates/%s.html", tileTemplate)
	}
	section.Routes(&Router{console: c, section: mounted})
	c.sections = append(c.sections, mounted)
	return nil
}
