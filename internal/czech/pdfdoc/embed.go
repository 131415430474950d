package pdfdoc

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"unicode/utf16"

	"golang.org/x/image/font/sfnt"
)

// embed writes a font with the glyphs that have been used. Text names each glyph by its index.
func (f *usedFont) embed(out *file) object {
	letters := f.lettersByGlyph()
	indexes := slices.Sorted(maps.Keys(letters))
	program := subset(f.file, indexes)
	name := subsetTag(program) + "+" + f.name

	var widths []byte
	for _, index := range indexes {
		widths = fmt.Appendf(widths, "%d [%.2f] ", index, f.glyph(letters[index]).width)
	}
	programFile := out.addPacked(fmt.Sprintf("/Length1 %d", len(program)), program)
	// A viewer needs these measures only to stand in for a missing font, so one set serves both weights.
	descriptor := out.add("<< /Type /FontDescriptor /FontName /%s /Flags 4 /FontBBox [-544 -376 1302 1033] "+
		"/ItalicAngle 0 /Ascent 905 /Descent -212 /CapHeight 688 /StemV 80 /FontFile2 %v >>", name, programFile)
	glyphs := out.add("<< /Type /Font /Subtype /CIDFontType2 /BaseFont /%s /FontDescriptor %v /CIDToGIDMap /Identity "+
		"/CIDSystemInfo << /Registry (Adobe) /Ordering (Identity) /Supplement 0 >> /W [%s] >>",
		name, descriptor, widths)
	meanings := out.addPacked("", unicodeMap(indexes, letters))
	return out.add("<< /Type /Font /Subtype /Type0 /BaseFont /%s /Encoding /Identity-H /DescendantFonts [%v] "+
		"/ToUnicode %v >>", name, glyphs, meanings)
}

// lettersByGlyph returns what each used glyph stands for. Of letters that share a glyph, the lowest is the usual one.
func (f *usedFont) lettersByGlyph() map[sfnt.GlyphIndex]rune {
	letters := map[sfnt.GlyphIndex]rune{}
	for _, letter := range slices.Backward(slices.Sorted(maps.Keys(f.glyphs))) {
		letters[f.glyphs[letter].index] = letter
	}
	delete(letters, 0)
	return letters
}

// subsetTag returns the six capitals that tell one subset of a font from another.
func subsetTag(program []byte) string {
	const (
		length   = 6
		capitals = 26
	)
	sum := sha256.Sum256(program)
	tag := sum[:length]
	for i := range tag {
		tag[i] = 'A' + tag[i]%capitals
	}
	return string(tag)
}

// unicodeMap returns the CMap by which a viewer searches and copies text.
func unicodeMap(indexes []sfnt.GlyphIndex, letters map[sfnt.GlyphIndex]rune) []byte {
	const maxEntries = 100
	var cmap bytes.Buffer
	cmap.WriteString("/CIDInit /ProcSet findresource begin\n12 dict begin\nbegincmap\n" +
		"/CIDSystemInfo << /Registry (Adobe) /Ordering (UCS) /Supplement 0 >> def\n" +
		"/CMapName /Adobe-Identity-UCS def\n/CMapType 2 def\n" +
		"1 begincodespacerange\n<0000> <FFFF>\nendcodespacerange\n")
	for group := range slices.Chunk(indexes, maxEntries) {
		fmt.Fprintf(&cmap, "%d beginbfchar\n", len(group))
		for _, index := range group {
			fmt.Fprintf(&cmap, "<%04X> <%s>\n", index, hexUTF16(string(letters[index])))
		}
		cmap.WriteString("endbfchar\n")
	}
	cmap.WriteString("endcmap\nCMapName currentdict /CMap defineresource pop\nend\nend")
	return cmap.Bytes()
}

func hexUTF16(text string) []byte {
	var digits []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		digits = fmt.Appendf(digits, "%04X", unit)
	}
	return digits
}

// textString returns a text as a PDF string, in a form that needs no escapes.
func textString(text string) string { return fmt.Sprintf("<FEFF%s>", hexUTF16(text)) }
