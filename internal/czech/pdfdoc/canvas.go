package pdfdoc

import (
	"encoding/binary"
	"encoding/hex"
	"strconv"
)

// colour is red, green and blue from 0 to 1, as a page writes them.
type colour string

const (
	ink       colour = "0.1 0.1 0.12"
	grey      colour = "0.36 0.38 0.42"
	navy      colour = "0.09 0.22 0.42"
	hairline  colour = "0.8 0.82 0.86"
	paleBlue  colour = "0.91 0.94 0.97"
	amber     colour = "0.85 0.6 0.1"
	paleAmber colour = "1 0.97 0.89"
)

// colourSpace comes close to sRGB. An archival PDF may use a device's own colours only with a colour profile.
const colourSpace = "[/CalRGB << /WhitePoint [0.9505 1 1.089] /Gamma [2.2 2.2 2.2] " +
	"/Matrix [0.4124 0.2126 0.0193 0.3576 0.7152 0.1192 0.1805 0.0722 0.9505] >>]"

// pen is how a text looks.
type pen struct {
	bold   bool
	size   float64
	colour colour
}

// canvas is what is drawn on a page. Positions are in points from the lower left corner.
type canvas struct {
	operators []byte
	colour    colour
}

func (c *canvas) isEmpty() bool { return len(c.operators) == 0 }

func (c *canvas) clear() { *c = canvas{operators: c.operators[:0]} }

func (c *canvas) write(operators string) { c.operators = append(c.operators, operators...) }

func (c *canvas) numbers(values ...float64) {
	for _, value := range values {
		c.operators = strconv.AppendFloat(c.operators, value, 'f', 2, 64)
		c.write(" ")
	}
}

func (c *canvas) use(wanted colour) {
	if c.colour == "" {
		c.write("/RGB cs\n")
	}
	if c.colour != wanted {
		c.colour = wanted
		c.write(string(wanted) + " sc\n")
	}
}

// box fills a rectangle that begins at the left margin.
func (c *canvas) box(fill colour, bottom, width, height float64) {
	c.use(fill)
	c.numbers(sideMargin, bottom, width, height)
	c.write("re f\n")
}

// text draws a line that [usedFont.wrap] has made.
func (c *canvas) text(font *usedFont, look pen, left, baseline float64, line string) {
	if line == "" {
		return
	}
	c.use(look.colour)
	c.write("BT /" + font.resource + " ")
	c.numbers(look.size)
	c.write("Tf ")
	c.numbers(left, baseline)
	c.write("Td <")
	var index [2]byte
	for _, letter := range line {
		binary.BigEndian.PutUint16(index[:], uint16(font.glyph(letter).index))
		c.operators = hex.AppendEncode(c.operators, index[:])
	}
	c.write("> Tj ET\n")
}
