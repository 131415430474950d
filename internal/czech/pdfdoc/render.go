// Package pdfdoc makes plain A4 documents, and seals them.
package pdfdoc

import (
	"bytes"
	"fmt"
	"strings"

	"codeberg.org/go-pdf/fpdf"
	"golang.org/x/image/font/gofont/gobold"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/text/unicode/norm"
)

// Lengths in millimetres.
const (
	margin     = 22
	lineHeight = 5.2
	labelWidth = 52
	itemIndent = 12
)

const (
	black = 0
	grey  = 95
)

type page struct {
	*fpdf.Fpdf
	footer string
}

// Render lays markup out, a block for each line: "# title", "## heading",
// "= label | value", "- label | item", "> detail", "_ footer", or a paragraph.
func Render(markup, language string) ([]byte, error) {
	markup, err := drawable(markup)
	if err != nil {
		return nil, err
	}
	p := &page{Fpdf: fpdf.New("P", "mm", "A4", "")}
	p.SetLang(language)
	p.SetMargins(margin, margin, margin)
	p.SetCellMargin(0)
	p.SetAutoPageBreak(true, margin)
	// The alias of the page count is set before the fonts are added, so that they keep all digits.
	p.AliasNbPages("")
	p.AddUTF8FontFromBytes("text", "", goregular.TTF)
	p.AddUTF8FontFromBytes("text", "B", gobold.TTF)
	p.SetFooterFunc(p.drawFooter)
	p.AddPage()
	for line := range strings.Lines(markup) {
		p.block(strings.TrimSpace(line))
	}
	var document bytes.Buffer
	err = p.Output(&document)
	return document.Bytes(), err
}

// drawable spells out the letters that the font lacks, which would silently become boxes.
func drawable(text string) (string, error) {
	font, err := sfnt.Parse(goregular.TTF)
	if err != nil {
		return "", err
	}
	var drawn strings.Builder
	var scratch sfnt.Buffer
	for _, r := range norm.NFC.String(strings.ReplaceAll(text, "\t", " ")) {
		glyph, _ := font.GlyphIndex(&scratch, r)
		if glyph != 0 || r == '\n' {
			drawn.WriteRune(r)
		} else {
			fmt.Fprintf(&drawn, "[%U]", r)
		}
	}
	return drawn.String(), nil
}

func (p *page) block(line string) {
	mark, text, _ := strings.Cut(line, " ")
	label, value, _ := strings.Cut(text, "|")
	label = strings.TrimSpace(label)
	value = strings.TrimSpace(value)
	switch mark {
	case "":
	case "_":
		p.footer = text
	case "#":
		p.SetTitle(text, true)
		p.style("B", 16, black)
		p.MultiCell(0, 8, text, "", "L", false)
		p.Ln(1)
	case "##":
		p.keepTogether(7)
		p.Ln(6)
		p.style("B", 12, black)
		p.SetDrawColor(180, 180, 180)
		p.MultiCell(0, 7, text, "B", "L", false)
		p.Ln(1.5)
	case "=":
		if value != "" {
			p.labelled(label, value, labelWidth)
		}
	case "-":
		p.keepTogether(3)
		p.Ln(1.5)
		p.labelled(label, value, itemIndent)
	case ">":
		p.style("", 8, grey)
		p.SetX(margin + itemIndent)
		p.MultiCell(0, 4, text, "", "L", false)
	default:
		p.Ln(1.5)
		p.style("", 10, black)
		p.MultiCell(0, lineHeight, line, "", "L", false)
	}
}

func (p *page) labelled(label, value string, width float64) {
	p.style("", 10, grey)
	p.CellFormat(width, lineHeight, label, "", 0, "L", false, 0, "")
	p.style("", 10, black)
	p.MultiCell(0, lineHeight, value, "", "L", false)
}

func (p *page) style(weight string, points float64, shade int) {
	p.SetFont("text", weight, points)
	p.SetTextColor(shade, shade, shade)
}

// keepTogether begins a new page unless so many lines still fit.
func (p *page) keepTogether(lines float64) {
	_, height := p.GetPageSize()
	if p.GetY()+lines*lineHeight > height-margin {
		p.AddPage()
	}
}

func (p *page) drawFooter() {
	const (
		fromBottom  = 15
		numberWidth = 14
	)
	width, _ := p.GetPageSize()
	p.SetY(-fromBottom)
	p.style("", 8, grey)
	p.CellFormat(width-2*margin-numberWidth, 4, p.footer, "", 0, "L", false, 0, "")
	p.CellFormat(numberWidth, 4, fmt.Sprintf("%d / {nb}", p.PageNo()), "", 0, "R", false, 0, "")
}
