package textfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	textunicode "golang.org/x/text/encoding/unicode"

	"github.com/roadside-xroad/roadside/internal/problem"
)

// census is what a file holds outside ASCII. Lines count from 1; 0 is never.
type census struct {
	firstLine   [256]int // of each byte
	invalidLine int      // the first that is not UTF-8
	utf8Line    int      // the first with a sequence that only UTF-8 would explain
}

func survey(content io.Reader) (*census, error) {
	seen := &census{}
	reader := bufio.NewReaderSize(content, 64<<10)
	for line := 1; ; {
		window, err := reader.Peek(reader.Size())
		atEnd := errors.Is(err, io.EOF)
		if err != nil && !atEnd {
			return nil, err
		}
		used := 0
		for used < len(window) && (atEnd || len(window)-used >= utf8.UTFMax) {
			if b := window[used]; b >= utf8.RuneSelf {
				used += seen.note(window[used:], line)
				continue
			} else if b == '\n' {
				line++
			}
			used++
		}
		if atEnd {
			return seen, nil
		}
		_, _ = reader.Discard(used) // They are buffered.
	}
}

// note records the sequence at the start of data and returns its length.
func (c *census) note(data []byte, line int) int {
	setOnce := func(field *int) {
		if *field == 0 {
			*field = line
		}
	}
	r, size := utf8.DecodeRune(data)
	for _, b := range data[:size] {
		setOnce(&c.firstLine[b])
	}
	switch {
	case size == 1:
		setOnce(&c.invalidLine)
	case r >= 'À' && r <= 'ÿ', r == 'Š', r == 'š', r == 'Ž', r == 'ž':
		// Other sequences can come about by chance: Äš in Windows-1252 is one.
		setOnce(&c.utf8Line)
	}
	return size
}

func (c *census) choose(declared encoding.Encoding, options Options) (encoding.Encoding, error) {
	refuse := func(format string, args ...any) (encoding.Encoding, error) {
		return nil, problem.New(problem.BadRequest, format, args...)
	}
	_, declaredCodePage := declared.(*charmap.Charmap)
	switch {
	case declaredCodePage && c.invalidLine == 0 && c.utf8Line != 0:
		return refuse("the file is UTF-8 (see line %d), and reading it as %s would garble it", c.utf8Line, options.Encoding)
	case declared == textunicode.UTF8 && c.invalidLine != 0:
		return refuse("line %d is not UTF-8", c.invalidLine)
	case declared != nil:
		return declared, nil
	case c.invalidLine == 0:
		return encoding.Nop, nil
	case c.utf8Line != 0:
		return refuse("the file is damaged or mixes encodings: it has UTF-8 letters on line %d, but a byte that is not UTF-8 on line %d", c.utf8Line, c.invalidLine)
	}
	plausible := slices.DeleteFunc(slices.Clone(options.CodePages), func(page *charmap.Charmap) bool { return !c.readsAsText(page) })
	if len(plausible) == 0 {
		return refuse("line %d is not UTF-8, and the encoding is unknown: %s", c.invalidLine, options.Remedy)
	}
	for _, other := range plausible[1:] {
		if b, differs := c.firstDisagreement(plausible[0], other); differs {
			return refuse("the encoding is ambiguous: a letter on line %d is %c in %s but %c in %s: %s", c.firstLine[b],
				plausible[0].DecodeByte(b), name(plausible[0]), other.DecodeByte(b), name(other), options.Remedy)
		}
	}
	return plausible[0], nil
}

// readsAsText reports whether the code page makes a letter or an everyday sign
// of every byte in the file.
func (c *census) readsAsText(page *charmap.Charmap) bool {
	for b := range 256 {
		r := page.DecodeByte(byte(b))
		if c.firstLine[b] != 0 && !unicode.In(r, unicode.Lu, unicode.Ll, unicode.P, unicode.Zs, unicode.Sc) && !strings.ContainsRune("´°©®™±×\u00ad", r) {
			return false
		}
	}
	return true
}

func (c *census) firstDisagreement(one, other *charmap.Charmap) (first byte, found bool) {
	for i := range 256 {
		b := byte(i)
		if c.firstLine[b] != 0 && one.DecodeByte(b) != other.DecodeByte(b) && (!found || c.firstLine[b] < c.firstLine[first]) {
			first, found = b, true
		}
	}
	return first, found
}

func name(page fmt.Stringer) string {
	return strings.ReplaceAll(strings.ToLower(page.String()), " ", "-")
}
