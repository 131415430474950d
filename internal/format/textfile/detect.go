package textfile

import (
	"bytes"
	"errors"
	"io"

	"golang.org/x/text/encoding"
	textunicode "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

var (
	utf16LE = textunicode.UTF16(textunicode.LittleEndian, textunicode.IgnoreBOM)
	utf16BE = textunicode.UTF16(textunicode.BigEndian, textunicode.IgnoreBOM)
)

// byteOrderMarks lists a longer mark before the one that it begins with.
var byteOrderMarks = []struct {
	mark     string
	encoding encoding.Encoding
}{
	{mark: "\xff\xfe\x00\x00", encoding: utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{mark: "\x00\x00\xfe\xff", encoding: utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{mark: "\xef\xbb\xbf\xef\xbb\xbf", encoding: textunicode.UTF8},
	{mark: "\xef\xbb\xbf", encoding: textunicode.UTF8},
	{mark: "\xff\xfe", encoding: utf16LE},
	{mark: "\xfe\xff", encoding: utf16BE},
}

// notText describes the files that are given in place of text, by their first bytes.
var notText = map[string]string{
	"\xd0\xcf\x11\xe0": "an Excel 97 workbook (.xls), or one with a password; save it as .xlsx without one, or as CSV",
	"\x1f\x8b":         "gzip-compressed; unpack it first",
}

// detect returns the encoding and the length of the byte-order mark.
func detect(content *io.SectionReader, declared encoding.Encoding, options Options) (encoding.Encoding, int64, error) {
	start := make([]byte, 512)
	n, err := content.ReadAt(start, 0)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, 0, err
	}
	start = start[:n]
	for _, candidate := range byteOrderMarks {
		if bytes.HasPrefix(start, []byte(candidate.mark)) {
			return candidate.encoding, int64(len(candidate.mark)), nil
		}
	}
	for magic, what := range notText {
		if bytes.HasPrefix(start, []byte(magic)) {
			return nil, 0, notReadable(what)
		}
	}
	if wide := unmarkedUTF16(start); wide != nil {
		return wide, 0, nil
	}
	seen, err := surveyBytes(io.NewSectionReader(content, 0, content.Size()))
	if err != nil {
		return nil, 0, err
	}
	if declared == nil && isCzech(options.CodePages) && !options.Lossy && seen.needsSpelling() {
		whole := io.NewSectionReader(content, 0, content.Size())
		if chosen, err := chooseCzech(whole, seen.invalidLine == 0, options.Remedy); chosen != nil || err != nil {
			return chosen, 0, err
		}
	}
	chosen, err := seen.choose(declared, options)
	if err != nil && options.Lossy {
		return textunicode.UTF8, 0, nil
	}
	return chosen, 0, err
}

// unmarkedUTF16 relies on mostly Latin text, in which every other byte is zero.
func unmarkedUTF16(start []byte) encoding.Encoding {
	var zeros [2]int
	for i, b := range start {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case zeros[1] > len(start)/4:
		return utf16LE
	case zeros[0] > len(start)/4:
		return utf16BE
	}
	return nil
}
