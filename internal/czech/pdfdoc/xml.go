package pdfdoc

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/net/html/charset"
	"golang.org/x/text/language"
)

// RenderXML returns the PDF of a document that comes in one part.
func RenderXML(source []byte) ([]byte, error) {
	d := New()
	if err := d.Add(bytes.NewReader(source)); err != nil {
		return nil, err
	}
	return d.Finish(), nil
}

// Add lays out one <document> after what has been added so far.
// An error gives the line and the element at fault, and quotes no text.
func (d *Document) Add(part io.Reader) error {
	r := reader{document: d, decoder: xml.NewDecoder(part)}
	r.decoder.CharsetReader = charset.NewReaderLabel
	err := r.part()
	if err == nil {
		return nil
	}
	if syntax, is := errors.AsType[*xml.SyntaxError](err); is {
		// The decoder's message may quote the text.
		return fmt.Errorf("line %d: it is not well-formed XML", syntax.Line)
	}
	line, _ := r.decoder.InputPos()
	return fmt.Errorf("line %d: %w", line, err)
}

// reader turns the elements of one part into blocks, as they come.
type reader struct {
	document *Document
	decoder  *xml.Decoder
}

// allowedAttributes are by the element's name. Other elements have none.
var allowedAttributes = map[string][]string{
	"document": {"lang", "orientation"},
	"field":    {"label"},
	"item":     {"label"},
	"table":    {"continues"},
	"column":   {"width", "align"},
}

// element is a start tag.
type element struct {
	name       string
	attributes map[string]string
}

func readElement(tag xml.StartElement) (element, error) {
	e := element{name: tag.Name.Local}
	for _, attribute := range tag.Attr {
		name := attribute.Name.Local
		// XSLT copies a template's namespace declarations to its output.
		if attribute.Name.Space != "" || name == "xmlns" {
			continue
		}
		if !slices.Contains(allowedAttributes[e.name], name) {
			return e, fmt.Errorf("<%s> has no attribute %s", e.name, name)
		}
		if e.attributes == nil {
			e.attributes = map[string]string{}
		}
		e.attributes[name] = attribute.Value
	}
	return e, nil
}

// chooses reports whether an attribute that has two values has the one that is not the default.
func (e element) chooses(attribute, usual, other string) (bool, error) {
	value := cmp.Or(e.attributes[attribute], usual)
	if value != usual && value != other {
		return false, fmt.Errorf("the %s of <%s> must be %q or %q", attribute, e.name, usual, other)
	}
	return value == other, nil
}

// content reads up to the end of the current element, or of the input.
func (r reader) content(onText func(xml.CharData) error, onChild func(element) error) error {
	for {
		token, err := r.decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		}
		switch token := token.(type) {
		case xml.EndElement:
			return nil
		case xml.CharData:
			err = onText(token)
		case xml.StartElement:
			var child element
			if child, err = readElement(token); err == nil {
				err = onChild(child)
			}
		}
		if err != nil {
			return err
		}
	}
}

// children reads an element that holds no text of its own.
func (r reader) children(place string, onChild func(element) error) error {
	refuseText := func(text xml.CharData) error {
		if len(bytes.Trim(text, " \t\r\n\ufeff")) == 0 {
			return nil
		}
		return fmt.Errorf("text stands %s; put it into an element for text, such as <paragraph> or <cell>", place)
	}
	return r.content(refuseText, onChild)
}

// empty reads an element that holds nothing.
func (r reader) empty(e element) error {
	return r.children("in <"+e.name+">", func(element) error { return fmt.Errorf("<%s> must be empty", e.name) })
}

// text reads an element that holds text. The only line feeds in the result are those of <br/>.
func (r reader) text(e element) (string, error) {
	var text strings.Builder
	onText := func(data xml.CharData) error {
		text.WriteString(strings.ReplaceAll(string(data), "\n", " "))
		return nil
	}
	err := r.content(onText, func(child element) error {
		if child.name != "br" {
			return fmt.Errorf("<%s> holds <%s>, but may hold only text and <br/>", e.name, child.name)
		}
		text.WriteByte('\n')
		return r.empty(child)
	})
	return text.String(), err
}

func (r reader) part() error {
	found := false
	err := r.children("outside <document>", func(root element) error {
		if root.name != "document" || found {
			return fmt.Errorf("the root must be one <document>, but there is <%s>", root.name)
		}
		found = true
		if err := r.setUp(root); err != nil {
			return err
		}
		return r.children("directly in <document>", r.block)
	})
	if err == nil && !found {
		return errors.New("there is no <document>")
	}
	return err
}

// setUp takes the language and the orientation from the first part.
func (r reader) setUp(root element) error {
	d := r.document
	isLandscape, err := root.chooses("orientation", "portrait", "landscape")
	if err != nil {
		return err
	}
	tag, err := language.Parse(cmp.Or(root.attributes["lang"], d.language))
	if err != nil {
		return errors.New(`the lang of <document> must be a language's code, such as "cs"`)
	}
	d.parts++
	if d.parts > 1 {
		return nil
	}
	d.language = tag.String()
	if isLandscape {
		d.width = a4Long
		d.height = a4Short
	}
	return nil
}

func (r reader) block(e element) (err error) {
	switch e.name {
	case "table":
		return r.table(e)
	case "page-break":
		r.document.breakPage()
		r.document.tableHead = nil
		return r.empty(e)
	case "footer":
		r.document.footer, err = r.text(e)
		return err
	}
	kind := blockKind(e.name)
	if _, known := blockStyles[kind]; !known {
		return fmt.Errorf("<document> cannot hold <%s>; it holds issuer, title, subtitle, heading, subheading, "+
			"paragraph, notice, note, field, item, detail, table, footer and page-break", e.name)
	}
	text, err := r.text(e)
	if err != nil {
		return err
	}
	r.document.block(kind, e.attributes["label"], text)
	return nil
}

func (r reader) table(e element) error {
	continues, err := e.chooses("continues", "false", "true")
	if err != nil {
		return err
	}
	var columns []column
	var cells table
	begin := func() (err error) {
		if cells == nil {
			cells, err = r.document.beginTable(columns, continues)
		}
		return err
	}
	err = r.children("directly in <table>", func(child element) error {
		switch {
		case child.name == "column" && cells == nil:
			next, err := r.column(child)
			columns = append(columns, next)
			return err
		case child.name == "row":
			if err := begin(); err != nil {
				return err
			}
			return r.row(cells)
		}
		return fmt.Errorf("<table> holds <%s> here, but must hold its columns and then its rows", child.name)
	})
	if err != nil {
		return err
	}
	defer r.document.endTable()
	// A table without rows still shows its head.
	return begin()
}

func (r reader) column(e element) (c column, err error) {
	const maxShare = 1e6
	c.share, err = strconv.ParseFloat(cmp.Or(e.attributes["width"], "1"), 64)
	inRange := c.share > 0 && c.share <= maxShare
	if err != nil || !inRange {
		return c, errors.New("the width of <column> must be a positive number without a unit, its share of the page")
	}
	if c.alignedRight, err = e.chooses("align", "left", "right"); err != nil {
		return c, err
	}
	c.head, err = r.text(e)
	return c, err
}

func (r reader) row(cells table) error {
	texts := make([]string, 0, len(cells))
	err := r.children("directly in <row>", func(child element) error {
		if child.name != "cell" {
			return fmt.Errorf("<row> holds <%s>, but may hold only <cell>", child.name)
		}
		text, err := r.text(child)
		texts = append(texts, strings.TrimSpace(text))
		return err
	})
	if err != nil {
		return err
	}
	return r.document.row(cells, texts)
}
