package textfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	textunicode "golang.org/x/text/encoding/unicode"

	"github.com/roadside-xroad/roadside/internal/problem"
)

// survey records the bytes outside ASCII that a file holds, from which its encoding is chosen.
// Lines count from 1, and 0 means that there is no such line.
type survey struct {
	// firstLine has, for each byte, the line on which it first occurs.
	firstLine [256]int
	// invalidLine is the first line that is not UTF-8.
	invalidLine int
	// utf8Line is the first line with a sequence that only UTF-8 would explain.
	utf8Line int
}

func surveyBytes(content io.Reader) (*survey, error) {
	seen := &survey{}
	reader := bufio.NewReaderSize(content, 64<<10)
	line := 1
	for {
		window, err := reader.Peek(reader.Size())
		atEnd := errors.Is(err, io.EOF)
		if err != nil && !atEnd {
			return nil, err
		}
		// The last bytes of a window may be half of a letter, so they are left for the next one.
		used := 0
		for used < len(window) && (atEnd || len(window)-used >= utf8.UTFMax) {
			b := window[used]
			if b >= utf8.RuneSelf {
				used += seen.note(window[used:], line)
				continue
			}
			if b == '\n' {
				line++
			}
			used++
		}
		if atEnd {
			return seen, nil
		}
		_, _ = reader.Discard(used) // Discarding buffered bytes cannot fail.
	}
}

// note records the sequence at the start of data and returns its length.
func (s *survey) note(data []byte, line int) int {
	setOnce := func(field *int) {
		if *field == 0 {
			*field = line
		}
	}
	r, size := utf8.DecodeRune(data)
	for _, b := range data[:size] {
		setOnce(&s.firstLine[b])
	}
	switch {
	case size == 1:
		setOnce(&s.invalidLine)
	case r >= 'À' && r <= 'ÿ', r == 'Š', r == 'š', r == 'Ž', r == 'ž':
		// Other sequences can come about by chance: Äš in Windows-1252 is one.
		setOnce(&s.utf8Line)
	}
	return size
}

// needsSpelling reports whether the file has bytes outside ASCII, and none that only UTF-8 would explain.
func (s *survey) needsSpelling() bool {
	return s.utf8Line == 0 && s.firstLine != [256]int{}
}

func badEncoding(format string, args ...any) error {
	return problem.New(problem.FileUnreadable, format, args...)
}

// choose returns the file's encoding. It takes the declared one, which may be nil, unless the bytes contradict it.
func (s *survey) choose(declared encoding.Encoding, options Options) (encoding.Encoding, error) {
	_, declaresCodePage := declared.(codePage)
	isValidUTF8 := s.invalidLine == 0
	hasUTF8Letters := s.utf8Line != 0
	switch {
	case declaresCodePage && isValidUTF8 && hasUTF8Letters:
		return nil, badEncoding("the file is UTF-8 (see line %d), and reading it as %s would garble it",
			s.utf8Line, options.Encoding)
	case declared == textunicode.UTF8 && !isValidUTF8:
		return nil, badEncoding("line %d is not UTF-8", s.invalidLine)
	case declared != nil:
		return declared, nil
	case isValidUTF8:
		return encoding.Nop, nil
	case hasUTF8Letters:
		const mixed = "the file is damaged or mixes encodings: " +
			"it has UTF-8 letters on line %d, but a byte that is not UTF-8 on line %d"
		return nil, badEncoding(mixed, s.utf8Line, s.invalidLine)
	}
	return s.chooseCodePage(options)
}

// chooseCodePage returns a code page only if all the plausible ones read the file alike.
func (s *survey) chooseCodePage(options Options) (encoding.Encoding, error) {
	var plausible []*charmap.Charmap
	for _, page := range options.CodePages {
		if s.readsAsText(page) {
			plausible = append(plausible, page)
		}
	}
	if len(plausible) == 0 {
		return nil, badEncoding("line %d is not UTF-8, and the encoding is unknown: %s", s.invalidLine, options.Remedy)
	}
	chosen := plausible[0]
	for _, other := range plausible[1:] {
		if b, differs := s.firstDisagreement(chosen, other); differs {
			return nil, badEncoding("the encoding is ambiguous: a letter on line %d is %s but %s: %s",
				s.firstLine[b], describeByte(b, chosen), describeByte(b, other), options.Remedy)
		}
	}
	return chosen, nil
}

// readsAsText reports whether the code page makes a letter or an everyday sign
// of every byte in the file.
func (s *survey) readsAsText(page *charmap.Charmap) bool {
	for b := range 256 {
		if s.firstLine[b] != 0 && !isEverydayCharacter(page.DecodeByte(byte(b))) {
			return false
		}
	}
	return true
}

func isEverydayCharacter(r rune) bool {
	if strings.ContainsRune("´°©®™±×\u00ad", r) {
		return true
	}
	return unicode.In(r, unicode.Lu, unicode.Ll, unicode.P, unicode.Zs, unicode.Sc)
}

// firstDisagreement returns the byte on the earliest line that two code pages read differently.
func (s *survey) firstDisagreement(one, other *charmap.Charmap) (first byte, found bool) {
	for i := range 256 {
		b := byte(i)
		if s.firstLine[b] == 0 || one.DecodeByte(b) == other.DecodeByte(b) {
			continue
		}
		if !found || s.firstLine[b] < s.firstLine[first] {
			first = b
			found = true
		}
	}
	return first, found
}

// describeByte returns words such as "Š in windows-1257".
func describeByte(b byte, page *charmap.Charmap) string {
	return fmt.Sprintf("%c in %s", page.DecodeByte(b), labelOf(page))
}
