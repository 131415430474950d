package xmldoc

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// Declaration begins a document that stands alone.
const Declaration = `<?xml version="1.0" encoding="UTF-8"?>` + "\n"

// Escape returns s as text or as an attribute's value. A character that XML
// cannot carry becomes U+FFFD.
func Escape(s string) string {
	if !strings.ContainsFunc(s, mayNeedEscape) {
		return s
	}
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(s)) // A Builder never fails.
	return escaped.String()
}

func mayNeedEscape(r rune) bool {
	return r < ' ' || r >= unicode.ReplacementChar || strings.ContainsRune(`<>&"'`, r)
}

// CanCarry reports whether XML can hold all of s.
func CanCarry(s string) bool { return !strings.ContainsFunc(s, isForbidden) }

// isForbidden reports whether a character is outside those of XML 1.0, section 2.2.
func isForbidden(r rune) bool {
	isControl := r < ' ' && r != '\t' && r != '\n' && r != '\r'
	return isControl || r == 0xfffe || r == 0xffff
}

// Clip makes a peer's text safe to store and to put in XML, and cuts it to so many characters.
func Clip(text string, length int) string {
	clipped := fmt.Sprintf("%.*s", length, text)
	return strings.Map(func(r rune) rune {
		if isForbidden(r) {
			return ' '
		}
		return r
	}, clipped)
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
		attribute := pair[0]
		value := pair[1]
		if value != "" {
			w.buffer.WriteString(" " + attribute + `="` + Escape(value) + `"`)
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
