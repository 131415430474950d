package pdfdoc

import (
	"fmt"
	"strings"
	"sync"
	"unicode"

	"codeberg.org/go-fonts/liberation/liberationsansbold"
	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"golang.org/x/image/font"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"golang.org/x/text/unicode/norm"
)

// emUnits is the size of the em square in which PDF gives a font's measures.
const emUnits = 1000

const noBreakSpace = '\u00a0'

// typeface is a font file that is built into the program.
type typeface struct {
	name   string
	file   []byte
	parsed *sfnt.Font
}

var (
	regularFace = builtInFace("LiberationSans", liberationsansregular.TTF)
	boldFace    = builtInFace("LiberationSans-Bold", liberationsansbold.TTF)
)

func builtInFace(name string, file []byte) func() typeface {
	return sync.OnceValue(func() typeface {
		parsed, err := sfnt.Parse(file)
		if err != nil {
			panic(err) // The file is part of the program.
		}
		return typeface{name: name, file: file, parsed: parsed}
	})
}

// glyph is a letter's shape in a font. Its index is 0 if the font lacks the letter.
type glyph struct {
	index sfnt.GlyphIndex
	// width is in [emUnits].
	width float64
}

// usedFont is a typeface with the letters that one document has asked of it.
type usedFont struct {
	typeface
	// resource is its name in the pages.
	resource string
	glyphs   map[rune]glyph
	scratch  sfnt.Buffer
}

func newFont(face typeface, resource string) *usedFont {
	return &usedFont{typeface: face, resource: resource, glyphs: map[rune]glyph{}}
}

func (f *usedFont) glyph(letter rune) glyph {
	if letter == noBreakSpace {
		letter = ' '
	}
	found, known := f.glyphs[letter]
	if known {
		return found
	}
	// Only a damaged font fails here, and the letter then counts as lacking.
	found.index, _ = f.parsed.GlyphIndex(&f.scratch, letter)
	advance, _ := f.parsed.GlyphAdvance(&f.scratch, found.index, fixed.I(emUnits), font.HintingNone)
	found.width = float64(advance) / float64(fixed.I(1))
	f.glyphs[letter] = found
	return found
}

// drawable spells out the letters that the font lacks, and those that would leave no mark.
func (f *usedFont) drawable(text string) string {
	var drawn strings.Builder
	for _, letter := range norm.NFC.String(text) {
		if unicode.IsGraphic(letter) && f.glyph(letter).index != 0 {
			drawn.WriteRune(letter)
		} else {
			fmt.Fprintf(&drawn, "[%U]", letter)
		}
	}
	return drawn.String()
}

// width returns the width in points of a drawable text.
func (f *usedFont) width(text string, size float64) float64 {
	var units float64
	for _, letter := range text {
		units += f.glyph(letter).width
	}
	return units * size / emUnits
}

// wrap breaks a text into drawable lines. Only a line feed forces a break.
func (f *usedFont) wrap(text string, size, width float64) []string {
	var lines []string
	for forced := range strings.SplitSeq(text, "\n") {
		rest := f.drawable(singleSpaced(forced))
		for {
			end := f.lineEnd(rest, width*emUnits/size)
			lines = append(lines, rest[:end])
			rest = strings.TrimPrefix(rest[end:], " ")
			if rest == "" {
				break
			}
		}
	}
	return lines
}

// lineEnd returns how many bytes of a text go on a line: whole words if it can, and at least one letter.
func (f *usedFont) lineEnd(text string, units float64) int {
	lastBreak := 0
	for at, letter := range text {
		if letter == ' ' {
			lastBreak = at
		}
		units -= f.glyph(letter).width
		switch {
		case units >= 0 || at == 0:
		case lastBreak > 0:
			return lastBreak
		default:
			return at
		}
	}
	return len(text)
}

// singleSpaced trims a text, and turns each run of white space in it into one space.
func singleSpaced(text string) string {
	isBreakable := func(letter rune) bool { return unicode.IsSpace(letter) && letter != noBreakSpace }
	return strings.Join(strings.FieldsFunc(text, isBreakable), " ")
}
