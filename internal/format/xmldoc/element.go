package xmldoc

import (
	"bytes"
	"encoding/xml"
	"iter"
	"slices"
	"strings"
)

// Element is a parsed element. Its methods take a nil receiver for an absent
// one, so that a path needs no check at each step. Steps are local names.
type Element struct {
	// Space is the namespace's URI.
	Space, Name string

	prefix     string
	attributes []xml.Attr
	text       []byte
	parent     *Element
	children   []*Element
	// source is the whole document, of which this element is source[start:end].
	source     []byte
	start, end int
}

// Is reports whether the element has this namespace and name.
func (e *Element) Is(space, name string) bool { return e != nil && e.Space == space && e.Name == name }

// Find returns the first element at a path below e.
func (e *Element) Find(path ...string) *Element {
	for _, name := range path {
		index := slices.IndexFunc(e.Children(), func(child *Element) bool { return child.Name == name })
		if index < 0 {
			return nil
		}
		e = e.children[index]
	}
	return e
}

// Children returns all child elements.
func (e *Element) Children() []*Element {
	if e == nil {
		return nil
	}
	return e.children
}

// First returns the first child element.
func (e *Element) First() *Element {
	if len(e.Children()) == 0 {
		return nil
	}
	return e.children[0]
}

// All returns the children with a name.
func (e *Element) All(name string) []*Element {
	return slices.DeleteFunc(slices.Clone(e.Children()), func(child *Element) bool { return child.Name != name })
}

// Walk yields e and everything below it.
func (e *Element) Walk() iter.Seq[*Element] {
	return func(yield func(*Element) bool) { e.walk(yield) }
}

// walk reports false once yield has asked to stop.
func (e *Element) walk(yield func(*Element) bool) bool {
	if e == nil {
		return true
	}
	if !yield(e) {
		return false
	}
	for _, child := range e.children {
		if !child.walk(yield) {
			return false
		}
	}
	return true
}

// Text returns the trimmed text of the element at a path.
func (e *Element) Text(path ...string) string { return strings.TrimSpace(e.Find(path...).RawText()) }

// RawText returns the element's own text, untrimmed.
func (e *Element) RawText() string {
	if e == nil {
		return ""
	}
	return string(e.text)
}

// Attr returns the trimmed value of the attribute with a local name.
func (e *Element) Attr(name string) string {
	if e == nil {
		return ""
	}
	for _, attribute := range e.attributes {
		_, isDeclaration := declaredPrefix(attribute)
		if attribute.Name.Local == name && !isDeclaration {
			return strings.TrimSpace(attribute.Value)
		}
	}
	return ""
}

// Namespaces returns the URIs that the element itself declares.
func (e *Element) Namespaces() []string {
	var uris []string
	for _, attribute := range e.attributes {
		if _, declares := declaredPrefix(attribute); declares {
			uris = append(uris, attribute.Value)
		}
	}
	return uris
}

// Document returns the whole document as UTF-8, without a declaration.
func (e *Element) Document() []byte { return e.source }

// DocumentWithout is [Element.Document] without some elements. All else stays on the line where it was.
func (e *Element) DocumentWithout(elements []*Element) []byte {
	var kept []byte
	next := 0
	byPosition := func(a, b *Element) int { return a.start - b.start }
	for _, element := range slices.SortedFunc(slices.Values(elements), byPosition) {
		if element.start < next {
			continue // It is inside one that has been left out.
		}
		lines := bytes.Count(e.source[element.start:element.end], []byte("\n"))
		kept = append(kept, e.source[next:element.start]...)
		kept = append(kept, strings.Repeat("\n", lines)...)
		next = element.end
	}
	return append(kept, e.source[next:]...)
}

// declaredPrefix returns the prefix that an xmlns attribute declares. That of the default namespace is empty.
func declaredPrefix(attribute xml.Attr) (prefix string, declares bool) {
	if attribute.Name.Space == "xmlns" {
		return attribute.Name.Local, true
	}
	return "", attribute.Name == xml.Name{Local: "xmlns"}
}

// Fragment returns the element as it was written, plus the declarations that it
// inherits and may use, so that it means the same wherever it is put.
func (e *Element) Fragment() string {
	raw := string(e.source[e.start:e.end])
	nameEnd := strings.IndexAny(raw, " \t\r\n/>")
	var fragment strings.Builder
	fragment.WriteString(raw[:nameEnd])
	seen := map[string]bool{}
	for scope := e; scope != nil; scope = scope.parent {
		for _, attribute := range scope.attributes {
			prefix, declares := declaredPrefix(attribute)
			if !declares || seen[prefix] {
				continue
			}
			seen[prefix] = true
			// A prefix can also be used in a value, as in xsi:type.
			if scope != e && (prefix == "" || strings.Contains(raw, prefix+":")) {
				fragment.WriteString(namespaceDeclaration(prefix, attribute.Value))
			}
		}
	}
	if !seen[""] {
		// The fragment must not take on the default namespace of the place where it is put.
		fragment.WriteString(namespaceDeclaration("", ""))
	}
	return fragment.String() + raw[nameEnd:]
}

// namespaceDeclaration returns an xmlns attribute, with the space before it.
func namespaceDeclaration(prefix, uri string) string {
	name := "xmlns"
	if prefix != "" {
		name += ":" + prefix
	}
	return " " + name + `="` + Escape(uri) + `"`
}
