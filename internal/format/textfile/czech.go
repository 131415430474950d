package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
)

// Czech text is saved in five code pages, which give the same bytes different letters. The bytes alone
// cannot say which it was, and a short text can even pass for UTF-8. So the file's words are read in each,
// and the readings are compared by their spelling. Only UTF-8 and Windows-1250 are ever chosen unasked:
// if another code page reads better, the file is refused, and the message names that code page.

// czechPages lists them, the usual one first.
var czechPages = []codePage{
	charmap.Windows1250, charmap.ISO8859_2, charmap.CodePage852, macCentralEuropean, kamenicky,
}

// These bound the sample of words, and with it the memory and time that a large file takes.
const (
	maxSampleWords = 2000
	maxWordBytes   = 64
)

// sampleWord is a word with bytes outside ASCII, and the line on which it first occurs.
type sampleWord struct {
	raw  string
	line int
}

// sample holds different words of a file, in their order.
type sample []sampleWord

func isCzech(codePages []*charmap.Charmap) bool { return slices.Equal(codePages, Czech) }

// sampleWords takes the first words, and after those any word with a byte that is not in the sample yet.
func sampleWords(content io.Reader) (sample, error) {
	var words sample
	taken := map[string]bool{}
	var sampled [256]bool
	isNew := func(b byte) bool { return b >= utf8.RuneSelf && !sampled[b] }
	line := 1
	take := func(word []byte) {
		if (len(words) >= maxSampleWords && !slices.ContainsFunc(word, isNew)) || taken[string(word)] {
			return
		}
		taken[string(word)] = true
		words = append(words, sampleWord{raw: string(word), line: line})
		for _, b := range word {
			sampled[b] = true
		}
	}

	reader := bufio.NewReaderSize(content, 64<<10)
	word := make([]byte, 0, 2*maxWordBytes)
	isASCII := true
	for {
		b, err := reader.ReadByte()
		atEnd := errors.Is(err, io.EOF)
		if err != nil && !atEnd {
			return nil, err
		}
		// A long word is cut between two letters of UTF-8, if there is such a place.
		isFull := (len(word) >= maxWordBytes && utf8.RuneStart(b)) || len(word) == cap(word)
		inWord := isWordCharacter(rune(b))
		if !inWord || isFull {
			if !isASCII {
				take(word)
			}
			word = word[:0]
			isASCII = true
		}
		switch {
		case atEnd:
			return words, nil
		case inWord:
			word = append(word, b)
			isASCII = isASCII && b < utf8.RuneSelf
		case b == '\n':
			line++
		}
	}
}

// isWordCharacter counts everything outside ASCII, since what is a sign in one code page is a letter in another.
func isWordCharacter(r rune) bool {
	return r >= utf8.RuneSelf || (r >= 'a' && r <= 'z') || (r >= 'A' && r <= 'Z') || (r >= '0' && r <= '9')
}

func decodeWord(raw string, page codePage) string {
	var word strings.Builder
	for i := range len(raw) {
		word.WriteRune(page.DecodeByte(raw[i]))
	}
	return word.String()
}

// oddnessIn returns the oddness of all the words, when they are read in a code page.
func (s sample) oddnessIn(page codePage) (total oddness) {
	for _, word := range s {
		total += spellingOddness(decodeWord(word.raw, page))
	}
	return total
}

// bestPage returns the code page with the least odd reading. Of equals, it returns the more usual.
func (s sample) bestPage(pages []codePage) (best codePage, least oddness) {
	for _, page := range pages {
		odd := s.oddnessIn(page)
		if best == nil || odd < least {
			best = page
			least = odd
		}
	}
	return best, least
}

// pageBehindUTF8 returns the code page of words that are UTF-8 only by chance, and the line that shows it.
// It returns nil for real UTF-8 in any language.
func (s sample) pageBehindUTF8() (page codePage, line int) {
	first := slices.IndexFunc(s, func(word sampleWord) bool { return isOddInAnyLanguage(word.raw) })
	if first < 0 {
		return nil, 0
	}
	best, odd := s.bestPage(czechPages)
	if odd > unusual {
		return nil, 0
	}
	return best, s[first].line
}

// rivalOfWindows1250 returns a code page that reads the words differently and no worse, and the first
// line that differs. It returns nil if the reading in Windows-1250 is the best.
func (s sample) rivalOfWindows1250() (rival codePage, line int) {
	firstDifference := func(page codePage) int {
		return slices.IndexFunc(s, func(word sampleWord) bool {
			return decodeWord(word.raw, page) != decodeWord(word.raw, charmap.Windows1250)
		})
	}
	readsAlike := func(page codePage) bool { return firstDifference(page) < 0 }
	rival, odd := s.bestPage(slices.DeleteFunc(slices.Clone(czechPages), readsAlike))
	if rival == nil || odd > s.oddnessIn(charmap.Windows1250) {
		return nil, 0
	}
	return rival, s[firstDifference(rival)].line
}

// chooseCzech returns the encoding of a Czech file for which none is named, or nil if its spelling changes nothing.
func chooseCzech(content io.Reader, isValidUTF8 bool, remedy string) (encoding.Encoding, error) {
	words, err := sampleWords(content)
	if err != nil {
		return nil, err
	}
	if !isValidUTF8 && words.oddnessIn(charmap.Windows1250) == 0 {
		return charmap.Windows1250, nil
	}
	assumed := "windows-1250"
	find := words.rivalOfWindows1250
	if isValidUTF8 {
		assumed = "utf-8"
		find = words.pageBehindUTF8
	}
	page, line := find()
	if page == nil || page == codePage(charmap.Windows1250) {
		return page, nil
	}
	const format = "the encoding is unclear: the text on line %d may be %s, which reading it as %s would garble: %s"
	return nil, badEncoding(format, line, labelOf(page), assumed, remedy)
}

// Rival returns the label of a code page in which a file that was taken for Windows-1250 is flawless
// too, but has other letters: Zdeněk is Zdenýk in CP852. It returns nothing if there is no such doubt.
func (t *Text) Rival() string {
	if t.isNamed || t.encoding != encoding.Encoding(charmap.Windows1250) {
		return ""
	}
	// Whoever reads the text learns of a failure to read it.
	words, _ := sampleWords(t.AsSaved())
	if rival, _ := words.rivalOfWindows1250(); rival != nil {
		return labelOf(rival)
	}
	return ""
}

// IsUTF8 reports whether data is valid UTF-8, and not just by chance. Chance is
// only recognised in [Czech] text, where the bytes of Úž are an Arabic letter.
func IsUTF8(data []byte, codePages []*charmap.Charmap) bool {
	if !utf8.Valid(data) {
		return false
	}
	if !isCzech(codePages) {
		return true
	}
	words, _ := sampleWords(bytes.NewReader(data)) // Reading from memory cannot fail.
	page, _ := words.pageBehindUTF8()
	return page == nil
}
