package textfile

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// NameState says whether a name was damaged on its way, by a wrong encoding.
type NameState int

// The states of a name.
const (
	// NameSound shows no sign of damage.
	NameSound NameState = iota
	// NameDoubtful has characters that real names hardly ever have.
	NameDoubtful
	// NameGarbled is damaged beyond doubt.
	NameGarbled
)

const (
	estonianLetters = "ÕÄÖÜŠŽõäöüšž"
	// nameSigns are the signs outside ASCII that real names are written with.
	nameSigns = "’‘´‐‑–·\u200b\u200c\u200d\ufeff"
	// falseLetters count as letters in Unicode, but are signs.
	falseLetters = "ªºµƒˆˇ"
)

// lostLetter matches what programs write for a letter that they cannot, and a spreadsheet's errors such as #N/A.
var lostLetter = regexp.MustCompile(`\?|^#|&#?\w+;|[%=][C-D][0-9A-F]|\\[ux][0-9A-Fa-f]{2}`)

// JudgeName tells a damaged name from a real one. It wants the name as it
// arrived, since a no-break space can be half of a misread Š.
func JudgeName(name string) NameState {
	if strings.ContainsFunc(name, isBoxDrawing) {
		return NameGarbled // The name has been read in a DOS code page.
	}
	odd := isOddName(norm.NFC.String(name))
	misread := isMisread(name)
	switch {
	case odd && misread:
		return NameGarbled
	case odd || misread:
		return NameDoubtful
	}
	return NameSound
}

// IsGarbled is [JudgeName] for any text. Text may hold signs that names do not, so it must also read as misread UTF-8.
func IsGarbled(text string) bool {
	return isMisread(text) && isOddName(norm.NFC.String(text))
}

func isBoxDrawing(r rune) bool { return r >= '─' && r <= '▟' }

// isMisread reports whether the name is what a code page makes of a likely name in UTF-8.
func isMisread(name string) bool {
	// Two Estonian letters can be UTF-8 by chance: ÄŽ is.
	if !strings.ContainsFunc(name, isForeign) {
		return false
	}
	original, ok := Original(name)
	return ok && !isOddName(original)
}

func isForeign(r rune) bool { return r > unicode.MaxASCII && !strings.ContainsRune(estonianLetters, r) }

func isOddName(name string) bool {
	if strings.ContainsFunc(name, isOddSign) {
		return true
	}
	if strings.ContainsAny(name, `?#&%=\`) && lostLetter.MatchString(name) {
		return true
	}
	capitalized := strings.ContainsFunc(name, unicode.IsUpper)
	for word := range strings.FieldsFuncSeq(name, func(r rune) bool { return !unicode.IsLetter(r) }) {
		letters := []rune(word)
		if hasOddCase(letters, capitalized) || hasOddAlphabet(letters) {
			return true
		}
	}
	return false
}

func isOddSign(r rune) bool {
	switch {
	case r <= unicode.MaxASCII:
		return false
	case strings.ContainsRune(falseLetters, r):
		return true
	}
	return !unicode.In(r, unicode.L, unicode.M, unicode.Zs) && !strings.ContainsRune(nameSigns, r)
}

// hasOddCase finds a letter outside ASCII whose case does not fit its place, as in JšRI, åie and MaÕa.
func hasOddCase(word []rune, capitalized bool) bool {
	isUpperAt := func(i int) bool { return i >= 0 && i < len(word) && unicode.IsUpper(word[i]) }
	for i, r := range word {
		switch {
		case r <= unicode.MaxASCII, !unicode.Is(unicode.Latin, r):
		case r == 'ß': // This letter stays small among capitals.
		case strings.ContainsRune("ÁÉÍÓÚ", r): // Irish and Spanish names have these after a prefix: hÓgáin.
		case unicode.IsUpper(r):
			if i > 0 && unicode.IsLower(word[i-1]) && !isNamePrefix(word[:i]) {
				return true
			}
		case unicode.IsLower(r):
			amongCapitals := isUpperAt(i+1) || (isUpperAt(i-1) && isUpperAt(i-2))
			if amongCapitals || (i == 0 && capitalized && len(word) > 2) {
				return true
			}
		}
	}
	return false
}

func isNamePrefix(letters []rune) bool {
	return slices.Contains([]string{"Mc", "Mac", "De", "Di", "La", "Le"}, string(letters))
}

// hasOddAlphabet finds Cyrillic that was read as Latin (ÈÂÀÍ), and the reverse (JЬRI).
func hasOddAlphabet(word []rune) bool {
	const minAccents = 4
	var latin, cyrillic, accents int
	for _, r := range word {
		switch {
		case r >= 'À' && r <= 'ÿ':
			accents++
			latin++
		case unicode.Is(unicode.Latin, r):
			latin++
		case unicode.Is(unicode.Cyrillic, r):
			cyrillic++
		}
	}
	onlyAccents := accents == len(word) && accents >= minAccents && slices.ContainsFunc(word, isForeign)
	return onlyAccents || (latin > 0 && cyrillic > 0)
}
