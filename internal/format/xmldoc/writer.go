package xmldoc

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"slices"
	"strings"
)

// Declaration begins a document that stands alone.
const Declaration = `<?xml version="1.0" encoding="UTF-8"?>` + "\n"

// Escape returns s as text or as an attribute's value. A character that XML
// cannot carry becomes U+FFFD.
func Escape(s string) string {
	if !strings.ContainsFunc(s, func(r rune) bool { return r < ' ' || r >= 0xfffd || strings.ContainsRune(`<>&"'`, r) }) {
		return s
	}
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(s)) // A Builder never fails.
	return escaped.String()
}

// CanCarry reports whether XML can hold all of s.
func CanCarry(s string) bool {
	return !strings.ContainsFunc(s, func(r rune) bool {
		return (r < ' ' && r != '\t' && r != '\n' && r != '\r') || r == 0xfffe || r == 0xffff
	})
}

// Clip makes a peer's text safe to store and to put in XML, and cuts it to so many characters.
func Clip(text string, length int) string {
	return strings.Map(func(r rune) rune {
		if !CanCarry(string(r)) {
			return ' '
		}
		return r
	}, fmt.Sprintf("%.*s", length, text))
}

// Writer builds a document with explicit prefixes, which encoding/xml cannot.
// Attributes are given as name, value, name, value; an empty value leaves its attribute out.
type Writer struct {
	buffer bytes.Buffer
	open   []string
}

// Open begins an element.
func (w *Writer) Open(name string, attributes ...string) *Writer {
	w.buffer.WriteString("<" + name)
	for pair := range slices.Chunk(attributes, 2) {
		if pair[1] != "" {
			w.buffer.WriteString(" " + pair[0] + `="` + Escape(pair[1]) + `"`)
		}
	}
	w.buffer.WriteByte('>')
	w.open = append(w.open, name)
	return w
}

// Close ends the innermost open element.
func (w *Writer) Close() *Writer {
	last := len(w.open) - 1
	w.buffer.WriteString("</" + w.open[last] + ">")
	w.open = w.open[:last]
	return w
}

// Element writes an element that holds text.
func (w *Writer) Element(name, text string, attributes ...string) *Writer {
	return w.Open(name, attributes...).Raw(Escape(text)).Close()
}

// Optional is [Writer.Element], but writes nothing for an empty text.
func (w *Writer) Optional(name, text string) *Writer {
	if text == "" {
		return w
	}
	return w.Element(name, text)
}

// Raw writes markup that is known to be well-formed.
func (w *Writer) Raw(markup string) *Writer {
	w.buffer.WriteString(markup)
	return w
}

// Bytes closes what is open and returns the document.
func (w *Writer) Bytes() []byte {
	for len(w.open) > 0 {
		w.Close()
	}
	return w.buffer.Bytes()
}
