package pdfdoc

import (
	"crypto/sha256"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// The page, in points.
const (
	a4Short      = 595.28
	a4Long       = 841.89
	sideMargin   = 56
	topMargin    = 54
	bottomMargin = 68
)

// Document is a PDF in the making. It is for one goroutine, and of no further use after an error.
type Document struct {
	out           *file
	regular, bold *usedFont

	language      string
	width, height float64
	title         string
	footer        string
	// parts counts the calls of [Document.Add].
	parts int

	pages []page
	flow
}

// page is a finished page. Its footer is drawn last, when the number of pages is known.
type page struct {
	body   object
	footer string
}

// New returns an empty document.
func New() *Document {
	return &Document{
		out:      newFile(),
		regular:  newFont(regularFace(), "F1"),
		bold:     newFont(boldFace(), "F2"),
		language: "cs",
		width:    a4Short,
		height:   a4Long,
	}
}

func (d *Document) font(look pen) *usedFont {
	if look.bold {
		return d.bold
	}
	return d.regular
}

// textWidth is the width between the margins.
func (d *Document) textWidth() float64 { return d.width - 2*sideMargin }

// Finish returns the PDF. Call it once.
func (d *Document) Finish() []byte {
	d.breakPage()
	if len(d.pages) == 0 {
		d.endPage()
	}
	tree := d.out.reserve()
	resources := d.out.reserve()
	pages := make([]object, len(d.pages))
	for i, finished := range d.pages {
		footer := d.out.addStream("", d.drawFooter(finished.footer, i+1))
		pages[i] = d.out.add("<< /Type /Page /Parent %v /MediaBox [0 0 %.2f %.2f] /Resources %v /Contents [%v %v] >>",
			tree, d.width, d.height, resources, finished.body, footer)
	}
	d.out.put(tree, "<< /Type /Pages /Count %d /Kids [%s] >>", len(pages), references(pages))
	d.out.put(resources, "<< /ColorSpace << /RGB %s >> /Font << /%s %v /%s %v >> >>",
		colourSpace, d.regular.resource, d.regular.embed(d.out), d.bold.resource, d.bold.embed(d.out))
	metadata := d.out.addStream("/Type /Metadata /Subtype /XML", d.metadata())
	catalog := d.out.add("<< /Type /Catalog /Pages %v /Metadata %v /Lang (%s) "+
		"/ViewerPreferences << /DisplayDocTitle %t >> >>", tree, metadata, d.language, d.title != "")
	const idSize = 16
	id := sha256.Sum256(d.out.data.Bytes())
	return d.out.finish(fmt.Sprintf("/Root %v /ID [<%X> <%[2]X>]", catalog, id[:idSize]))
}

// drawFooter returns the operators for the foot of a page. A text that needs more than three lines is cut short.
func (d *Document) drawFooter(text string, number int) []byte {
	const (
		ruleAt      = 54
		leading     = 10
		numberWidth = 70
		maxLines    = 3
	)
	look := pen{size: 7.5, colour: grey}
	var foot canvas
	foot.box(hairline, ruleAt, d.textWidth(), thinRule)
	lines := d.regular.wrap(text, look.size, d.textWidth()-numberWidth)
	if len(lines) > maxLines {
		lines = lines[:maxLines]
		lines[maxLines-1] += "…"
	}
	firstBaseline := ruleAt - 1.2*leading
	for i, line := range lines {
		foot.text(d.regular, look, sideMargin, firstBaseline-float64(i*leading), line)
	}
	count := fmt.Sprintf("%d/%d", number, len(d.pages))
	foot.text(d.regular, look, d.width-sideMargin-d.regular.width(count, look.size), firstBaseline, count)
	return foot.operators
}

// metadataForm is an XMP packet that declares PDF/A-2b, with places for the title and the time.
const metadataForm = "<?xpacket begin=\"\ufeff\" id=\"W5M0MpCehiHzreSzNTczkc9d\"?>" + `
<x:xmpmeta xmlns:x="adobe:ns:meta/">
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description rdf:about="" xmlns:pdfaid="http://www.aiim.org/pdfa/ns/id/"
 xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:xmp="http://ns.adobe.com/xap/1.0/">
<pdfaid:part>2</pdfaid:part>
<pdfaid:conformance>B</pdfaid:conformance>
<dc:title><rdf:Alt><rdf:li xml:lang="x-default">%s</rdf:li></rdf:Alt></dc:title>
<xmp:CreateDate>%s</xmp:CreateDate>
<xmp:CreatorTool>Roadside</xmp:CreatorTool>
</rdf:Description>
</rdf:RDF>
</x:xmpmeta>
<?xpacket end="r"?>`

func (d *Document) metadata() []byte {
	const maxTitle = 500
	title := xmldoc.Escape(xmldoc.Clip(d.title, maxTitle))
	return fmt.Appendf(nil, metadataForm, title, time.Now().UTC().Format(time.RFC3339))
}
