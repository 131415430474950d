package textfile

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/encoding/charmap"
)

// lostInWord matches a question mark between two letters, which a program writes for a letter that it lacks.
var lostInWord = regexp.MustCompile(`\pL\?+\pL`)

// JudgeCzech tells whether a value of a Czech table was read in a wrong encoding, by
// us or earlier on its way. Values in other languages and scripts are sound.
func JudgeCzech(value string) NameState {
	isASCII := !strings.ContainsFunc(value, func(r rune) bool { return r > unicode.MaxASCII })
	isAddress := strings.ContainsAny(value, "/=")
	switch {
	case !isASCII && (strings.ContainsFunc(value, isTraceOfDamage) || hasGarbledWord(value) || isMisreadCzech(value)):
		return NameGarbled
	case strings.Contains(value, "?") && !isAddress && lostInWord.MatchString(value):
		return NameDoubtful
	case !isASCII && isCzechReadAsWestern(value):
		return NameDoubtful
	}
	return NameSound
}

// hasGarbledWord also judges each word alone, since [IsGarbled] expects a person's name, whose words all begin alike.
// Only plain spaces part words here: a no-break space may be half of a garbled letter.
func hasGarbledWord(value string) bool {
	return IsGarbled(value) || slices.ContainsFunc(strings.Split(value, " "), IsGarbled)
}

// isTraceOfDamage finds what a decoder gives for a byte that has no letter in its encoding.
func isTraceOfDamage(r rune) bool { return r == unicode.ReplacementChar || (r >= 0x80 && r <= 0x9f) }

// wordsOf returns the words of a text that have characters outside ASCII.
func wordsOf(text string) (words sample) {
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return !isWordCharacter(r) }) {
		if strings.ContainsFunc(word, func(r rune) bool { return r > unicode.MaxASCII }) {
			words = append(words, sampleWord{raw: word})
		}
	}
	return words
}

// isMisreadCzech reports whether a value has an unnatural sign, and is flawless Czech in another encoding.
// An odd letter case is not enough, since the names of companies have it.
func isMisreadCzech(value string) bool {
	// Most values have only Czech letters, and are spared the work.
	isOther := func(r rune) bool {
		return r > unicode.MaxASCII && !strings.ContainsRune(czechAndSlovakLetters, unicode.ToLower(r))
	}
	if !strings.ContainsFunc(value, isOther) {
		return false
	}
	words := wordsOf(value)
	if !slices.ContainsFunc(words, hasUnnaturalSign) {
		return false
	}
	if page, _ := words.pageBehindUTF8(); page != nil {
		return true
	}
	for _, misreadAs := range []codePage{charmap.Windows1250, charmap.ISO8859_2, charmap.Windows1252} {
		if saved, ok := words.encodedIn(misreadAs); ok {
			if _, odd := saved.bestPage(czechPages); odd == 0 {
				return true
			}
		}
	}
	return false
}

func hasUnnaturalSign(word sampleWord) (found bool) {
	places(word.raw, func(at place) {
		// Quotation marks and dots touch letters on both sides where a writer has left out a space.
		isSign := !unicode.In(at.char, unicode.Lu, unicode.Ll) && !strings.ContainsRune("„“”‚‘…·•§°", at.char)
		found = found || at.breaksScript() || (isSign && at.oddness() == unnatural)
	})
	return found
}

// isCzechReadAsWestern finds Dvoøák, but not Søren: it wants a Czech letter that both code pages have, too.
func isCzechReadAsWestern(value string) bool {
	if !strings.ContainsAny(value, "øØèÈìÌùÙ") || !strings.ContainsAny(value, "áÁíÍýÝšŠžŽ") {
		return false
	}
	saved, ok := wordsOf(value).encodedIn(charmap.Windows1252)
	return ok && saved.oddnessIn(charmap.Windows1250) == 0
}

// encodedIn turns words of UTF-8 into the bytes of a code page, if it has all their characters.
func (s sample) encodedIn(page codePage) (saved sample, ok bool) {
	for _, word := range s {
		var raw []byte
		for _, r := range word.raw {
			b, has := page.EncodeRune(r)
			if !has {
				return nil, false
			}
			raw = append(raw, b)
		}
		saved = append(saved, sampleWord{raw: string(raw)})
	}
	return saved, true
}
