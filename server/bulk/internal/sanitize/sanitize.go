// Package sanitize tidies text that comes from outside.
package sanitize

import (
	"strings"

	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// These bound the characters that are kept of a peer's text.
const (
	maxStoredLength  = 2000
	maxMessageLength = 20_000
)

// Whitespace trims a text, and turns each run of white space inside it into one space.
func Whitespace(text string) string { return strings.Join(strings.Fields(text), " ") }

// ForMessage is [ForStorage] for a text that lists all details of a reply, each of which can be long.
func ForMessage(text string) string { return xmldoc.Clip(text, maxMessageLength) }

// ForStorage cuts a peer's text short, and blanks the characters that XML or the database cannot hold.
func ForStorage(text string) string { return xmldoc.Clip(text, maxStoredLength) }
