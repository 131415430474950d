package validation

import (
	"fmt"
	"unicode/utf8"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/format/tabular"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/server/bulk/internal/sanitize"
)

// These bound what is kept of the columns that no call uses. Such a column is never a reason for rejection.
const (
	maxOtherColumns  = 200
	maxHeadingLength = 200
	// maxOthersLength bounds the characters of a row's other values together, so that any item fits in a page.
	maxOthersLength = 30_000
)

const cutMark = "[cut]"

// keepOthers returns what is stored of a row's other values. Not even a retry needs an AIFO among them.
func (c *checker) keepOthers(row tabular.Row) []string {
	var kept []string
	room := maxOthersLength
	anyCut := false
	for _, value := range row.Others {
		value, isCut := keepText(value, min(room, maxValueLength))
		room = max(0, room-utf8.RuneCountInString(value))
		anyCut = anyCut || isCut
		kept = append(kept, value)
	}
	if anyCut {
		c.cutValues.add(row.Number, "")
	}
	return kept
}

// keepText makes a text safe to store and to show. It masks first, since a cut could leave most of an AIFO.
func keepText(text string, length int) (kept string, isCut bool) {
	text = egov.MaskAIFOs(text)
	kept = xmldoc.Clip(text, length)
	if utf8.RuneCountInString(text) > length {
		return kept + cutMark, true
	}
	return kept, false
}

// inputColumns returns the columns that come back with the result, each under a heading of its own.
func (c *checker) inputColumns() []fais.InputColumn {
	taken := map[string]bool{}
	for _, name := range c.template.Columns {
		taken[name] = true
	}
	var columns []fais.InputColumn
	for _, found := range c.layout.Headings() {
		switch {
		case !found.IsWanted:
			heading := otherHeading(found, taken)
			taken[heading] = true
			columns = append(columns, fais.InputColumn{Heading: heading, Index: found.Index, IsOther: true})
		case found.Index >= firstValueCell:
			index := found.Index - firstValueCell
			columns = append(columns, fais.InputColumn{Heading: c.template.Columns[index], Index: index})
		}
	}
	return columns
}

// otherHeading names a column without a heading by its place, and numbers a heading that is taken.
func otherHeading(found tabular.Heading, taken map[string]bool) string {
	name, _ := keepText(found.Text, maxHeadingLength)
	name = sanitize.Whitespace(name)
	if name == "" {
		name = fmt.Sprint("column ", found.Position+1)
	}
	heading := name
	for n := 2; taken[heading]; n++ {
		heading = fmt.Sprintf("%s[%d]", name, n)
	}
	return heading
}
