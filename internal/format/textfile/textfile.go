// Package textfile reads text as people save it. It is the one place that
// deals with byte-order marks, UTF-16, code pages and line ends.
package textfile

import (
	"bytes"
	"errors"
	"io"
	"os"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/transform"

	"github.com/roadside-xroad/roadside/internal/problem"
)

// Estonian lists the code pages in which Estonian text is saved.
var Estonian = []*charmap.Charmap{charmap.Windows1257, charmap.Windows1252}

// Czech lists the code page in which Czech text is saved.
var Czech = []*charmap.Charmap{charmap.Windows1250}

// Options say how to read a file that is not marked as Unicode.
type Options struct {
	// Encoding is the user's word on it, such as windows-1257.
	Encoding string
	// CodePages are considered when the file is not UTF-8 and Encoding is empty.
	CodePages []*charmap.Charmap
	// Remedy ends the message about an unclear encoding.
	Remedy string
	// Lossy reads unclear letters as U+FFFD instead, for a caller that knows where they matter.
	Lossy bool
}

// Text is content whose encoding is known. It can be read any number of times
// without being held in memory. It may also be a workbook: see [Text.Workbook].
type Text struct {
	content    *io.SectionReader
	encoding   encoding.Encoding
	file       *os.File
	isWorkbook bool
}

// Open examines the file at path, or standard input if path is "-".
func Open(path string, options Options) (*Text, error) {
	if path == "-" {
		return Read(os.Stdin, options)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	info, err := file.Stat()
	if err != nil || !info.Mode().IsRegular() {
		defer file.Close()
		return Read(file, options)
	}
	text, err := New(io.NewSectionReader(file, 0, info.Size()), options)
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	text.file = file
	return text, nil
}

// Read examines a stream. It is kept in memory, since a temporary file would
// leave personal data on the disk.
func Read(stream io.Reader, options Options) (*Text, error) {
	data, err := io.ReadAll(stream)
	if err != nil {
		return nil, err
	}
	return FromBytes(data, options)
}

// FromBytes examines content in memory.
func FromBytes(data []byte, options Options) (*Text, error) {
	return New(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))), options)
}

// New examines content.
func New(content *io.SectionReader, options Options) (*Text, error) {
	var declared encoding.Encoding
	if options.Encoding != "" {
		var err error
		if declared, err = htmlindex.Get(options.Encoding); err != nil {
			return nil, problem.New(problem.BadRequest, "encoding %q is unknown: try utf-8, utf-16le, windows-1250, windows-1252 or windows-1257", options.Encoding)
		}
	}
	isWorkbook, err := holdsWorkbook(content)
	if err != nil {
		return nil, err
	}
	if isWorkbook {
		return &Text{content: content, isWorkbook: true}, nil
	}
	detected, skip, err := detect(content, declared, options)
	if err != nil {
		return nil, err
	}
	end := content.Size()
	// DOS tools end a file with Ctrl-Z. Anywhere else it stands for a lost letter, and has to stay.
	var last [2]byte
	if _, err := content.ReadAt(last[:], max(0, end-2)); err == nil && last == [2]byte{'\n', 0x1a} {
		end--
	}
	return &Text{content: io.NewSectionReader(content, skip, end-skip), encoding: detected}, nil
}

// Reader returns the text from its start, as UTF-8 with LF line ends.
func (t *Text) Reader() io.Reader {
	if t.isWorkbook {
		return workbookAsText{}
	}
	raw := io.NewSectionReader(t.content, 0, t.content.Size())
	return transform.NewReader(raw, transform.Chain(t.encoding.NewDecoder(), &lineEnds{}))
}

// Bytes returns all of [Text.Reader].
func (t *Text) Bytes() ([]byte, error) { return io.ReadAll(t.Reader()) }

// Close closes the file behind the text, if there is one.
func (t *Text) Close() error {
	if t.file == nil {
		return nil
	}
	return t.file.Close()
}

// lineEnds turns CRLF and a lone CR into LF.
type lineEnds struct{ afterCR bool }

func (l *lineEnds) Reset() { l.afterCR = false }

func (l *lineEnds) Transform(dst, src []byte, _ bool) (written, read int, err error) {
	for ; read < len(src); read++ {
		if written == len(dst) {
			return written, read, transform.ErrShortDst
		}
		b, afterCR := src[read], l.afterCR
		l.afterCR = b == '\r'
		if b == '\n' && afterCR {
			continue
		}
		if b == '\r' {
			b = '\n'
		}
		dst[written] = b
		written++
	}
	return written, read, nil
}
