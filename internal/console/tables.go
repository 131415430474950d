package console

import (
	"bytes"
	"strings"

	"golang.org/x/net/html"
	"golang.org/x/net/html/atom"
)

// labelCells gives each cell of a page's tables its column's heading, as the attribute data-label. On a phone the
// style sheet stacks a row's cells and shows those labels, which it could not read from the table's head.
func labelCells(page *bytes.Buffer) *bytes.Buffer {
	var labelled bytes.Buffer
	var table tableReader
	tokens := html.NewTokenizer(page)
	for tokens.Next() != html.ErrorToken {
		// The token is copied first, since reading it changes the tokenizer's buffer.
		labelled.Write(tokens.Raw())
		if label := table.read(tokens.Token()); label != "" {
			labelled.Truncate(labelled.Len() - len(">"))
			labelled.WriteString(` data-label="` + html.EscapeString(label) + `">`)
		}
	}
	return &labelled
}

// tableReader follows the tokens of tables that are not nested, and whose cells span one column each.
type tableReader struct {
	headings []string
	inHead   bool
	// column is how many cells of the present row have begun.
	column int
}

// read returns the label of a token that begins a cell of the body, and nothing for any other.
func (t *tableReader) read(token html.Token) (label string) {
	begins := token.Type == html.StartTagToken
	isCell := token.DataAtom == atom.Td || token.DataAtom == atom.Th
	switch {
	case token.DataAtom == atom.Table:
		*t = tableReader{}
	case token.DataAtom == atom.Thead:
		t.inHead = begins
	case token.DataAtom == atom.Tr:
		t.column = 0
	case t.inHead && isCell && begins:
		t.headings = append(t.headings, "")
	case t.inHead && token.Type == html.TextToken && len(t.headings) > 0:
		t.headings[len(t.headings)-1] += token.Data
	case isCell && begins && t.column < len(t.headings):
		t.column++
		return strings.TrimSpace(t.headings[t.column-1])
	}
	return ""
}
