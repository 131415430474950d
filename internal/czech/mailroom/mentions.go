package mailroom

import (
	"bytes"
	"regexp"

	"github.com/roadside-xroad/roadside/internal/czech/databox"
)

// mentionBytes is how much of a file's beginning is searched. A document's root element stands there.
const mentionBytes = 4 << 10

// Mentions reports whether a file begins as one of a desk's documents does, whether or not it can be parsed. So a
// broken document is refused by the desk that it was meant for. The marks are ASCII, and are found in UTF-16 too.
func Mentions(file databox.File, marks *regexp.Regexp) bool {
	beginning := file.Content[:min(len(file.Content), mentionBytes)]
	return marks.Match(bytes.ReplaceAll(beginning, []byte{0}, nil))
}
