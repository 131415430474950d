package pdfdoc

import "slices"

const thinRule = 0.5

// band is a strip across the page, with cells of text side by side. Every block and every row of a table is one.
type band struct {
	cells []cell
	// leading is the height of a line. Padding is inside the band, and the two gaps are above and below it.
	leading, padding, before, after float64
	// The fill is behind the band, and the bar at its left edge. Any colour may be empty.
	fill, bar colour
	// The rule is under the band.
	rule      colour
	ruleWidth float64
	// keepsWithNext is for a band that must not be the last on its page.
	keepsWithNext bool
}

type cell struct {
	look pen
	// left is counted from the margin.
	left, width  float64
	alignedRight bool
	lines        []string
}

func (b band) lineCount() int {
	count := 0
	for _, c := range b.cells {
		count = max(count, len(c.lines))
	}
	return count
}

func (b band) height() float64 { return float64(b.lineCount())*b.leading + 2*b.padding }

// split returns a band with the first lines of this one, and a band with the rest.
func (b band) split(lines int) (first, rest band) {
	first = b
	rest = b
	first.cells = slices.Clone(b.cells)
	rest.cells = slices.Clone(b.cells)
	for i, c := range b.cells {
		at := min(lines, len(c.lines))
		first.cells[i].lines = c.lines[:at]
		rest.cells[i].lines = c.lines[at:]
	}
	return first, rest
}

// flow is how far the bands have filled the current page.
type flow struct {
	canvas canvas
	// used is the height that is taken, and gap is what the last band wants below it.
	used, gap float64
	// held are the bands that wait to see where the next one goes.
	held []band
	// tableHead is repeated on each new page while a table lasts.
	tableHead *band
}

func (d *Document) pageRoom() float64 { return d.height - topMargin - bottomMargin }

// place puts a band on this page, or with the held ones on the next.
func (d *Document) place(b band) {
	if b.keepsWithNext && d.heldHeight()+b.height() < d.pageRoom()/3 {
		d.held = append(d.held, b)
		return
	}
	needed := b.height()
	if needed > d.pageRoom()/2 {
		// So long a band is split, since moving it would leave most of a page empty.
		needed = 3*b.leading + 2*b.padding
	}
	needed += d.heldHeight() + d.gap + b.before
	if d.used+needed > d.pageRoom() && !d.canvas.isEmpty() {
		d.turnPage()
	}
	d.drawHeld()
	for {
		room := d.pageRoom() - d.used - d.gapAbove(b) - 2*b.padding
		fitting := max(1, int(room/b.leading))
		if fitting >= b.lineCount() {
			d.draw(b)
			return
		}
		first, rest := b.split(fitting)
		d.draw(first)
		d.turnPage()
		b = rest
	}
}

func (d *Document) heldHeight() float64 {
	var height float64
	for _, b := range d.held {
		height += b.before + b.height() + b.after
	}
	return height
}

func (d *Document) drawHeld() {
	for _, b := range d.held {
		if d.used+d.gapAbove(b)+b.height() > d.pageRoom() {
			d.endPage()
		}
		d.draw(b)
	}
	d.held = nil
}

func (d *Document) gapAbove(b band) float64 {
	if d.canvas.isEmpty() {
		return 0
	}
	return max(d.gap, b.before)
}

// turnPage goes on to the next page, and repeats a table's head unless that is still held.
func (d *Document) turnPage() {
	d.endPage()
	if d.tableHead != nil && len(d.held) == 0 {
		d.draw(*d.tableHead)
	}
}

// breakPage ends the page unless it is empty.
func (d *Document) breakPage() {
	d.drawHeld()
	if !d.canvas.isEmpty() {
		d.endPage()
	}
}

func (d *Document) endPage() {
	d.pages = append(d.pages, page{body: d.out.addPacked("", d.canvas.operators), footer: d.footer})
	d.canvas.clear()
	d.used = 0
}

func (d *Document) draw(b band) {
	const (
		barWidth = 3
		// capitalHeight is a share of the font's size. Capitals are centred in their line.
		capitalHeight = 0.69
	)
	d.used += d.gapAbove(b)
	height := b.height()
	top := d.height - topMargin - d.used
	bottom := top - height
	if b.fill != "" {
		d.canvas.box(b.fill, bottom, d.textWidth(), height)
	}
	if b.bar != "" {
		d.canvas.box(b.bar, bottom, barWidth, height)
	}
	if b.rule != "" {
		d.canvas.box(b.rule, bottom, d.textWidth(), b.ruleWidth)
	}
	for _, c := range b.cells {
		font := d.font(c.look)
		baseline := top - b.padding - (b.leading+capitalHeight*c.look.size)/2
		for _, line := range c.lines {
			left := sideMargin + c.left
			if c.alignedRight {
				left += c.width - font.width(line, c.look.size)
			}
			d.canvas.text(font, c.look, left, baseline, line)
			baseline -= b.leading
		}
	}
	d.used += height
	d.gap = b.after
}
