package textfile

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// maxMisreadings is how many times in a row text may have been opened wrongly and saved.
const maxMisreadings = 3

// misreadAs lists the code pages that programs take UTF-8 for.
var misreadAs = []*charmap.Charmap{
	charmap.Windows1252, charmap.Windows1257, charmap.Windows1250, charmap.Windows1251,
	charmap.ISO8859_13, charmap.ISO8859_15, charmap.ISO8859_4, charmap.CodePage850, charmap.Macintosh,
}

// extendedLetters are the letters past Latin-1 of the languages around the Baltic Sea and in Central Europe.
const extendedLetters = "ĀāĂăĄąĆćČčĎďĐđĒēĖėĘęĚěĞğĢģĪīĮįİıĶķĻļĽľŁł" +
	"ŃńŅņŇňŌōŐőŘřŚśŞşŠšŤťŪūŮůŰűŲųŹźŻżŽžȘșȚț"

// Original returns what text was, if it reads as UTF-8 that was opened in a
// code page and saved again: JÜRI for JÃœRI. Sound text can read so by chance,
// so the caller has to judge which of the two is the likelier.
func Original(text string) (original string, ok bool) {
	return undoMisreadings(text, maxMisreadings)
}

func undoMisreadings(text string, times int) (string, bool) {
	if times == 0 || !strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII }) {
		return "", false
	}
	for _, page := range misreadAs {
		earlier, ok := undoMisreading(text, page)
		if !ok {
			continue
		}
		if earliest, ok := undoMisreadings(earlier, times-1); ok {
			return earliest, true
		}
		if !strings.ContainsFunc(earlier, isRare) {
			return earlier, true
		}
	}
	return "", false
}

// undoMisreading turns text back into the code page's bytes, and reports whether those are UTF-8.
func undoMisreading(text string, page *charmap.Charmap) (string, bool) {
	raw := make([]byte, 0, 64)
	for _, r := range text {
		b, ok := page.EncodeRune(r)
		if !ok {
			// Windows reads a byte that the code page lacks as the control character of that number.
			if r < 0x80 || r > 0x9f {
				return "", false
			}
			b = byte(r & 0xff)
		}
		raw = append(raw, b)
	}
	if !utf8.Valid(raw) {
		return "", false
	}
	return string(raw), true
}

// isRare reports whether a character is more likely to come from chance than from a writer.
func isRare(r rune) bool {
	switch {
	case r <= unicode.MaxASCII, r >= 'À' && r <= 'ÿ', r >= 'Ѐ' && r <= 'џ':
		return false
	default:
		return !strings.ContainsRune(extendedLetters+"’–\u00a0\ufeff", r)
	}
}
