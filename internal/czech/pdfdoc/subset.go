package pdfdoc

import (
	"encoding/binary"
	"maps"
	"math/bits"
	"slices"

	"golang.org/x/image/font/sfnt"
)

// The layout of a TrueType file.
const (
	fileHeaderSize  = 12
	tableRecordSize = 16
	glyphHeaderSize = 10
	// locaFormatAt is where the table "head" says whether the glyphs' offsets are long.
	locaFormatAt = 50
)

// The flags of a component in a composite glyph.
const (
	componentHasWords   = 0x01
	componentHasScale   = 0x08
	componentHasMore    = 0x20
	componentHasXYScale = 0x40
	componentHasMatrix  = 0x80
)

// fontTables are a TrueType file's tables by their tags.
type fontTables map[string][]byte

// subset returns a built-in font with only the outlines of some glyphs. Each glyph keeps its index.
func subset(file []byte, wanted []sfnt.GlyphIndex) []byte {
	tables := readTables(file)
	outlines := tables.outlines()
	kept := make([]bool, len(outlines))
	queue := append([]sfnt.GlyphIndex{0}, wanted...)
	for len(queue) > 0 {
		index := queue[0]
		queue = append(queue[1:], components(outlines[index])...)
		kept[index] = true
	}

	var shapes []byte
	offsets := binary.BigEndian.AppendUint32(nil, 0)
	for index, outline := range outlines {
		if kept[index] {
			shapes = append(shapes, padded(outline)...)
		}
		offsets = binary.BigEndian.AppendUint32(offsets, uint32(len(shapes))) //nolint:gosec // A font is small.
	}
	head := slices.Clone(tables["head"])
	binary.BigEndian.PutUint16(head[locaFormatAt:], 1)

	cut := fontTables{"head": head, "loca": offsets, "glyf": shapes}
	for _, tag := range []string{"hhea", "hmtx", "maxp", "cvt ", "fpgm", "prep"} {
		cut[tag] = tables[tag]
	}
	return cut.file()
}

func readTables(file []byte) fontTables {
	tables := fontTables{}
	count := int(binary.BigEndian.Uint16(file[4:]))
	for record := range slices.Chunk(file[fileHeaderSize:][:count*tableRecordSize], tableRecordSize) {
		offset := binary.BigEndian.Uint32(record[8:])
		length := binary.BigEndian.Uint32(record[12:])
		tables[string(record[:4])] = file[offset:][:length]
	}
	return tables
}

// outlines returns each glyph's data, by its index.
func (t fontTables) outlines() [][]byte {
	offset := func(index int) int {
		if binary.BigEndian.Uint16(t["head"][locaFormatAt:]) == 0 {
			return 2 * int(binary.BigEndian.Uint16(t["loca"][2*index:]))
		}
		return int(binary.BigEndian.Uint32(t["loca"][4*index:]))
	}
	outlines := make([][]byte, binary.BigEndian.Uint16(t["maxp"][4:]))
	for index := range outlines {
		outlines[index] = t["glyf"][offset(index):offset(index+1)]
	}
	return outlines
}

// components returns the glyphs of which a composite one is made, such as a letter and its accent.
func components(outline []byte) []sfnt.GlyphIndex {
	// A composite glyph has a negative number of contours.
	if len(outline) == 0 || outline[0] < 0x80 {
		return nil
	}
	var found []sfnt.GlyphIndex
	for rest := outline[glyphHeaderSize:]; ; {
		flags := binary.BigEndian.Uint16(rest)
		found = append(found, sfnt.GlyphIndex(binary.BigEndian.Uint16(rest[2:])))
		if flags&componentHasMore == 0 {
			return found
		}
		rest = rest[componentSize(flags):]
	}
}

func componentSize(flags uint16) int {
	size := 6
	if flags&componentHasWords != 0 {
		size += 2
	}
	switch {
	case flags&componentHasScale != 0:
		size += 2
	case flags&componentHasXYScale != 0:
		size += 4
	case flags&componentHasMatrix != 0:
		size += 8
	}
	return size
}

// file puts the tables together.
//
//nolint:gosec // A font's counts and sizes fit their fields.
func (t fontTables) file() []byte {
	const trueTypeVersion = 0x00010000
	depth := bits.Len(uint(len(t))) - 1
	searchRange := tableRecordSize << depth
	header := binary.BigEndian.AppendUint32(nil, trueTypeVersion)
	for _, field := range []int{len(t), searchRange, depth, len(t)*tableRecordSize - searchRange} {
		header = binary.BigEndian.AppendUint16(header, uint16(field))
	}
	var body []byte
	for _, tag := range slices.Sorted(maps.Keys(t)) {
		table := padded(t[tag])
		var checksum uint32
		for word := range slices.Chunk(table, 4) {
			checksum += binary.BigEndian.Uint32(word)
		}
		header = append(header, tag...)
		header = binary.BigEndian.AppendUint32(header, checksum)
		header = binary.BigEndian.AppendUint32(header, uint32(fileHeaderSize+len(t)*tableRecordSize+len(body)))
		header = binary.BigEndian.AppendUint32(header, uint32(len(t[tag])))
		body = append(body, table...)
	}
	return append(header, body...)
}

// padded returns a copy that ends on a boundary of four bytes.
func padded(data []byte) []byte { return slices.Concat(data, make([]byte, -len(data)&3)) }
