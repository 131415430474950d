package pdfdoc

import (
	"cmp"
	"math"
	"strings"
)

// blockKind is the name of a block's element.
type blockKind string

const (
	kindIssuer     blockKind = "issuer"
	kindTitle      blockKind = "title"
	kindSubtitle   blockKind = "subtitle"
	kindHeading    blockKind = "heading"
	kindSubheading blockKind = "subheading"
	kindParagraph  blockKind = "paragraph"
	kindNotice     blockKind = "notice"
	kindNote       blockKind = "note"
	kindField      blockKind = "field"
	kindItem       blockKind = "item"
	kindDetail     blockKind = "detail"
)

// blockStyle is how a kind of block looks. Lengths are in points.
type blockStyle struct {
	band band
	text pen
	// indent and rightIndent are the text's distances from the margins.
	indent, rightIndent float64
	// hasLabel puts a label into the indent.
	hasLabel bool
}

const (
	itemIndent  = 30
	fieldIndent = 165
	labelGap    = 6
)

var (
	bodyPen  = pen{size: 10, colour: ink}
	labelPen = pen{size: 9.5, colour: grey}
	smallPen = pen{size: 8, colour: grey}
)

var blockStyles = map[blockKind]blockStyle{
	kindIssuer: {
		band: band{leading: 13, padding: 5, after: 18, rule: navy, ruleWidth: 1.5, keepsWithNext: true},
		text: pen{bold: true, size: 10, colour: navy},
	},
	kindTitle: {
		band: band{leading: 23, before: 14, after: 4, keepsWithNext: true},
		text: pen{bold: true, size: 18, colour: navy},
	},
	kindSubtitle: {
		band: band{leading: 14, after: 10, keepsWithNext: true},
		text: pen{size: 10.5, colour: grey},
	},
	kindHeading: {
		band: band{leading: 15, padding: 3, before: 15, after: 4, rule: navy, ruleWidth: thinRule, keepsWithNext: true},
		text: pen{bold: true, size: 12, colour: navy},
	},
	kindSubheading: {
		band: band{leading: 14, before: 10, after: 2, keepsWithNext: true},
		text: pen{bold: true, size: 10, colour: ink},
	},
	kindParagraph: {band: band{leading: 14, before: 6, after: 6}, text: bodyPen},
	kindNotice: {
		band:        band{leading: 14, padding: 8, before: 10, after: 10, fill: paleAmber, bar: amber},
		text:        bodyPen,
		indent:      14,
		rightIndent: 10,
	},
	kindNote:   {band: band{leading: 11, before: 8, after: 4}, text: smallPen},
	kindField:  {band: band{leading: 13, padding: 2}, text: bodyPen, indent: fieldIndent, hasLabel: true},
	kindItem:   {band: band{leading: 14, before: 5}, text: bodyPen, indent: itemIndent, hasLabel: true},
	kindDetail: {band: band{leading: 11}, text: smallPen, indent: itemIndent},
}

// block lays out anything but a table. A block without text is left out, unless it is an item with a label.
func (d *Document) block(kind blockKind, label, text string) {
	text = strings.TrimSpace(text)
	label = singleSpaced(label)
	if text == "" && (kind != kindItem || label == "") {
		return
	}
	if kind == kindTitle {
		d.title = cmp.Or(d.title, singleSpaced(text))
	}
	style := blockStyles[kind]
	b := style.band
	if style.hasLabel {
		// An item's indent grows with its label, up to that of a field.
		wanted := math.Ceil(d.regular.width(d.regular.drawable(label), labelPen.size)) + labelGap
		style.indent = min(max(style.indent, wanted), fieldIndent)
		b.cells = append(b.cells, d.filled(cell{look: labelPen, width: style.indent - labelGap}, label))
	}
	width := d.textWidth() - style.indent - style.rightIndent
	b.cells = append(b.cells, d.filled(cell{look: style.text, left: style.indent, width: width}, text))
	d.tableHead = nil
	d.place(b)
}

// filled returns a cell with a text wrapped to its width.
func (d *Document) filled(c cell, text string) cell {
	c.lines = d.font(c.look).wrap(text, c.look.size, c.width)
	return c
}
