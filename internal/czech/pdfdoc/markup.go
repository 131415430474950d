package pdfdoc

import "strings"

// lineMarks are the marks that may begin a line of markup.
var lineMarks = map[string]blockKind{
	"#":  kindTitle,
	"##": kindHeading,
	"=":  kindField,
	"-":  kindItem,
	">":  kindDetail,
}

// Render lays markup out in a language, given by its code. Each line is a block: "# title", "## heading",
// "= label | value", "- label | item", "> detail", "_ footer", or a paragraph.
func Render(markup, language string) []byte {
	d := New()
	d.language = language
	for line := range strings.Lines(markup) {
		line = singleSpaced(line)
		mark, text, _ := strings.Cut(line, " ")
		kind, isMarked := lineMarks[mark]
		switch {
		case mark == "_":
			d.footer = text
		case !isMarked:
			d.block(kindParagraph, "", line)
		case kind == kindItem && !strings.Contains(text, "|"):
			d.block(kind, "", text)
		case blockStyles[kind].hasLabel:
			label, value, _ := strings.Cut(text, "|")
			d.block(kind, label, value)
		default:
			d.block(kind, "", text)
		}
	}
	return d.Finish()
}
