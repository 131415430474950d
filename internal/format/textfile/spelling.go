package textfile

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// oddness measures how unlike Czech or Slovak some text is spelled. Ordinary text has none.
// Only characters outside ASCII count, since all code pages agree on the others.
type oddness int

const (
	// unusual is what real text has now and then, such as a foreign letter.
	unusual oddness = 1
	// unnatural is what hardly anything but a wrong encoding gives, such as a sign inside a word.
	unnatural oddness = 4
)

const (
	czechAndSlovakLetters = "áäčďéěíĺľňóôŕřšťúůýž"
	vowels                = "aeiouyáäéěíóôúůý"
	// wordSigns can stand between two letters. The first is the no-break space.
	wordSigns = "\u00a0\u00ad’´–—×"
)

// slovakStems are common stems with ľ. Its byte in Windows-1250 is that of ž in ISO-8859-2, and both
// letters stand in the same places, so no rule tells Veľký from Anežka.
var slovakStems = []string{
	"veľ", "kráľ", "teľ", "ľud", "ľub", "ľav", "ľah", "poľn", "poľs", "poľov", "poľan", "koľaj", "koľk", "toľk", "voľ",
	"diaľ", "cieľ", "soľ", "maľov", "hľa", "kľ", "oľg", "úľan", "buľ", "oceľ", "chmeľ", "deľa",
	"podľa", "vedľ", "dieľ",
}

// place is a character with its neighbours, which are 0 past the ends of the word.
type place struct {
	word                []rune
	before, char, after rune
}

// places visits each character of a word that is outside ASCII.
func places(word string, visit func(place)) {
	chars := []rune(norm.NFC.String(word))
	for i, char := range chars {
		if char <= unicode.MaxASCII {
			continue
		}
		at := place{word: chars, char: char}
		if i > 0 {
			at.before = chars[i-1]
		}
		if i+1 < len(chars) {
			at.after = chars[i+1]
		}
		visit(at)
	}
}

func spellingOddness(word string) (sum oddness) {
	places(word, func(at place) { sum += at.oddness() })
	return sum
}

// isOddInAnyLanguage reports whether a word has a character that no language would put there.
func isOddInAnyLanguage(word string) (odd bool) {
	places(word, func(at place) { odd = odd || at.breaksScript() })
	return odd
}

func (at place) oddness() oddness {
	switch {
	case at.char == unicode.ReplacementChar, unicode.IsControl(at.char), isBoxDrawing(at.char), at.breaksScript():
		return unnatural
	case !unicode.In(at.char, unicode.Lu, unicode.Ll):
		return at.signOddness()
	case at.breaksCase():
		return unnatural
	case !strings.ContainsRune(czechAndSlovakLetters, unicode.ToLower(at.char)), at.breaksSpelling():
		return unusual
	}
	return 0
}

// breaksScript finds what the bytes of two or three Czech letters give when they pass for UTF-8:
// a character of another script in a Latin word, a phonetic letter, or an accent that fits no letter.
func (at place) breaksScript() bool {
	const livingLetters = "ƏəƠơƯưȘșȚțʻʼ"
	isPhonetic := at.char >= 0x180 && at.char < 0x370 && !strings.ContainsRune(livingLetters, at.char)
	isForTransliteration := at.char >= 0x1e00 && at.char < 0x1e9e
	isOtherScript := at.char >= 0x370 && !unicode.In(at.char, unicode.Latin, unicode.Common)
	touchesLatin := unicode.Is(unicode.Latin, at.before) || unicode.Is(unicode.Latin, at.after)
	return (isPhonetic || isForTransliteration || isOtherScript) && touchesLatin
}

func (at place) signOddness() oddness {
	followsLetter := unicode.IsLetter(at.before)
	leadsLetter := unicode.IsLetter(at.after)
	switch {
	case strings.ContainsRune(wordSigns, at.char):
		return at.wordSignOddness()
	case followsLetter && leadsLetter:
		return unnatural
	case strings.ContainsRune("©®", at.char) && unicode.IsLower(at.after):
		return unnatural
	case strings.ContainsRune("„“”", at.char), at.char == '°' && at.after == 'C':
		return 0
	case strings.ContainsRune("§°€·±…•", at.char) && !followsLetter && !leadsLetter:
		return 0
	}
	// Even a sign that stands alone may be a letter: ® is Ž in ISO-8859-2, which says that a person is a woman.
	return unusual
}

// wordSignOddness expects such a sign between numbers, or before a capital, as in O’Brien.
func (at place) wordSignOddness() oddness {
	// Typographers bind a word of one letter to the next. Only after a vowel can that not be CP852's á.
	followsShortWord := at.char == '\u00a0' && at.before == at.word[0] && strings.ContainsRune("aou", at.before)
	switch {
	case unicode.IsDigit(at.before), followsShortWord:
		return 0
	case len(at.word) == 1 && at.char != '’':
		return 0
	case !unicode.IsLetter(at.before), at.after == 0, unicode.IsLower(at.after), at.isAmongCapitals():
		return unusual
	}
	return 0
}

func (at place) isAmongCapitals() bool {
	return unicode.IsUpper(at.before) && unicode.IsUpper(at.after) && !slices.ContainsFunc(at.word, unicode.IsLower)
}

// breaksCase finds a letter whose case does not fit its neighbours, as in NŘmec, ŠSeznam and KOVáŘ.
func (at place) breaksCase() bool {
	if unicode.IsUpper(at.char) {
		besideCapital := unicode.IsUpper(at.before) || unicode.IsUpper(at.after)
		return unicode.IsLower(at.before) || (besideCapital && at.hasTwoCapitalsBeforeSmall())
	}
	if at.char == 'ß' || at.char == 'µ' {
		return false
	}
	endsCapitals := unicode.IsUpper(at.before) && len(at.word) > 2 && !slices.ContainsFunc(at.word, isSmallASCII)
	return unicode.IsUpper(at.after) || (endsCapitals && unicode.IsUpper(at.word[1]))
}

func (at place) hasTwoCapitalsBeforeSmall() bool {
	word := at.word
	return len(word) > 2 && unicode.IsUpper(word[0]) && unicode.IsUpper(word[1]) && unicode.IsLower(word[2])
}

func isSmallASCII(r rune) bool { return r >= 'a' && r <= 'z' }

// breaksSpelling finds a Czech or Slovak letter where those languages seldom have it. The rules
// cover the letters that one code page makes of another's letters.
func (at place) breaksSpelling() bool {
	follows := func(letters string) bool { return strings.ContainsRune(letters, unicode.ToLower(at.before)) }
	leads := func(letters string) bool { return strings.ContainsRune(letters, unicode.ToLower(at.after)) }
	isFirst := !unicode.IsLetter(at.before)
	isLast := !unicode.IsLetter(at.after)
	// Far more names end in ý, whose bytes in CP852 and on the Mac are those of ě and ů in Windows-1250.
	endsName := isLast && unicode.IsUpper(at.word[0]) && unicode.IsLower(at.char)
	leadsConsonant := !isLast && !leads(vowels)

	switch unicode.ToLower(at.char) {
	case 'ě':
		return !follows("bdfmnptv") || leads(vowels) || endsName
	case 'ů':
		return isFirst || follows(vowels) || leads(vowels) || endsName
	case 'ý':
		return isFirst || follows(vowels+"cčjřšž") || leads("aáeéěiíoůý")
	case 'á', 'é', 'í':
		return (isFirst && unicode.IsLower(at.char)) || follows("aáeéěíý")
	case 'ä':
		return !follows("bmpv") || leads(vowels)
	case 'ĺ', 'ŕ':
		return isFirst || isLast || follows(vowels) || leads(vowels)
	case 'ň', 'ď', 'ť':
		return isFirst && leadsConsonant
	case 'ž':
		return follows("bfmnptv") && (leadsConsonant || isLast)
	case 'ľ':
		word := strings.ToLower(string(at.word))
		hasStem := slices.ContainsFunc(slovakStems, func(stem string) bool { return strings.Contains(word, stem) })
		return at.char == 'ľ' && (leads("eií") || !hasStem)
	}
	return false
}
