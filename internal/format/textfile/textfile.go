// Package textfile reads text as people save it, and gives it out as UTF-8 with LF line ends. It is
// the one place that deals with byte-order marks, UTF-16, code pages and line ends. Encodings
// go by their labels in the WHATWG Encoding Standard or IANA's register: see [Lookup].
//
// Where two encodings would give different letters, it refuses the file and does not guess.
// It also recognises text that a wrong encoding has damaged earlier: see [JudgeName] and [JudgeCzech].
package textfile

import (
	"bytes"
	"errors"
	"io"
	"os"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/transform"

	"github.com/roadside-xroad/roadside/internal/format/bounded"
	"github.com/roadside-xroad/roadside/internal/problem"
)

// MaxHeldBytes bounds what has to be held in memory whole: a pipe, and the result of [Text.Bytes].
const MaxHeldBytes = 256 * bounded.MiB

// Estonian lists the code pages in which Estonian text is saved.
var Estonian = []*charmap.Charmap{charmap.Windows1257, charmap.Windows1252}

// Czech lists the code page in which Czech text is usually saved. With it, a file is
// refused if its spelling points to another of the Central European code pages.
var Czech = []*charmap.Charmap{charmap.Windows1250}

// Options say how to read a file that is not marked as Unicode.
type Options struct {
	// Encoding is the encoding that the user has named, such as windows-1257.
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
	// saved is the whole file, and content the part of it that is text.
	saved      *io.SectionReader
	content    *io.SectionReader
	encoding   encoding.Encoding
	file       *os.File
	isWorkbook bool
	// isNamed is true if the user has named the encoding.
	isNamed bool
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

// Load returns the whole text of the file at path, or of standard input if path is "-".
// A file of more than maxBytes gives a [*bounded.TooLargeError].
func Load(path string, maxBytes int64, options Options) ([]byte, error) {
	file := os.Stdin
	if path != "-" {
		var err error
		if file, err = os.Open(path); err != nil {
			return nil, err
		}
		defer file.Close()
	}
	data, err := bounded.Read(file, maxBytes)
	if err != nil {
		return nil, err
	}
	text, err := FromBytes(data, options)
	if err != nil {
		return nil, err
	}
	return text.Bytes()
}

// Read examines a stream. It is kept in memory, since a temporary file would
// leave personal data on the disk.
func Read(stream io.Reader, options Options) (*Text, error) {
	data, err := bounded.Read(stream, MaxHeldBytes)
	if _, tooLarge := errors.AsType[*bounded.TooLargeError](err); tooLarge {
		const format = "a pipe is held in memory, and may bring at most %d MiB; save it as a file, and name that"
		return nil, problem.New(problem.FileUnreadable, format, MaxHeldBytes/bounded.MiB)
	}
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
		if declared, err = Lookup(options.Encoding); err != nil {
			return nil, err
		}
	}
	isWorkbook, err := holdsWorkbook(content)
	if err != nil {
		return nil, err
	}
	if isWorkbook {
		return &Text{saved: content, content: content, isWorkbook: true}, nil
	}
	detected, markLength, err := detect(content, declared, options)
	if err != nil {
		return nil, err
	}
	body := io.NewSectionReader(content, markLength, textEnd(content)-markLength)
	return &Text{saved: content, content: body, encoding: detected, isNamed: declared != nil}, nil
}

// textEnd returns the content's size without the Ctrl-Z that DOS tools put after the last line.
// Anywhere else a Ctrl-Z stands for a lost letter, and has to stay.
func textEnd(content *io.SectionReader) int64 {
	const ctrlZ = 0x1a
	size := content.Size()
	var last [2]byte
	_, err := content.ReadAt(last[:], max(0, size-2))
	if err == nil && last == [2]byte{'\n', ctrlZ} {
		return size - 1
	}
	return size
}

// Reader returns the text from its start, as UTF-8 with LF line ends.
func (t *Text) Reader() io.Reader {
	if t.isWorkbook {
		return workbookAsText{}
	}
	raw := io.NewSectionReader(t.content, 0, t.content.Size())
	return transform.NewReader(raw, transform.Chain(t.encoding.NewDecoder(), &lineEnds{}))
}

// Encoding returns the label of the encoding in which the text is read. A workbook has none.
func (t *Text) Encoding() string {
	if t.isWorkbook {
		return ""
	}
	return labelOf(t.encoding)
}

// AsSaved returns the file's own bytes, from their start.
func (t *Text) AsSaved() io.Reader { return io.NewSectionReader(t.saved, 0, t.saved.Size()) }

// Bytes returns all of [Text.Reader].
func (t *Text) Bytes() ([]byte, error) {
	if t.content.Size() > MaxHeldBytes {
		return nil, problem.New(problem.FileUnreadable, "the file cannot be read whole: %v",
			&bounded.TooLargeError{MaxBytes: MaxHeldBytes})
	}
	return io.ReadAll(t.Reader())
}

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
		b := src[read]
		afterCR := l.afterCR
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
