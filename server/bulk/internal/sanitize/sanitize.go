// Package sanitize tidies text that comes from outside.
package sanitize

import (
	"strings"

	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

func Whitespace(text string) string { return strings.Join(strings.Fields(text), " ") }

// ForStorage makes a peer's text safe to store.
func ForStorage(text string) string { return xmldoc.Clip(text, 2000) }
