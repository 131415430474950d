// Package xmldoc reads and writes XML 1.0 with namespaces.
//
// [Parse] turns an untrusted document into a tree of [Element], within fixed limits and without
// expanding entities. [Writer] builds a document with the prefixes that the caller chooses.
package xmldoc

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding/charmap"
)

// Limits of a document, beside its size in bytes.
const (
	MaxDepth      = 100
	MaxElements   = 500_000
	MaxAttributes = 100
	// MaxAllAttributes is for the attributes of all elements together.
	MaxAllAttributes = 1_000_000
	// These two bound what [Element.Fragment] can add to an element: the
	// declarations of namespaces that are in force at once, and the length of each.
	maxDeclarations   = 1000
	maxNamespaceBytes = 1000
)

const xmlNamespace = "http://www.w3.org/XML/1998/namespace"

// Error says why a document is refused. It quotes names, but no text or value.
type Error struct {
	Line   int
	Reason string
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Reason) }

// Parse reads a document in any encoding. It refuses a DOCTYPE, and with it all
// entities, as soon as it meets one, and likewise anything past the limits.
func Parse(data []byte, codePages ...*charmap.Charmap) (*Element, error) {
	source, err := ToUTF8(data, codePages...)
	if err != nil {
		return nil, err
	}
	p := &parser{
		source:     source,
		decoder:    xml.NewDecoder(bytes.NewReader(source)),
		namespaces: map[string][]string{"": {""}, "xml": {xmlNamespace}},
	}
	if err := p.run(); err != nil {
		line, _ := p.decoder.InputPos()
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			// The rest of such a message is the text that follows the ampersand.
			reason, _, _ := strings.Cut(syntax.Msg, " &")
			return nil, &Error{Line: line, Reason: "not well-formed XML: " + reason}
		}
		return nil, &Error{Line: line, Reason: err.Error()}
	}
	return p.root, nil
}

// parser resolves names itself, because encoding/xml lets an undeclared prefix pass.
type parser struct {
	source          []byte
	decoder         *xml.Decoder
	root, current   *Element
	depth, elements int
	attributes      int
	// namespaces has the URIs that the open elements declare for each prefix, innermost last.
	namespaces map[string][]string
	// declarations counts those URIs.
	declarations int
}

func (p *parser) run() error {
	for {
		offset := int(p.decoder.InputOffset())
		if hasManyAttributes(p.source[offset:]) {
			return fmt.Errorf("an element has more than %d attributes", MaxAttributes)
		}
		token, err := p.decoder.RawToken()
		switch {
		case errors.Is(err, io.EOF) && p.root == nil:
			return errors.New("not well-formed XML: there is no element")
		case errors.Is(err, io.EOF) && p.current != nil:
			return fmt.Errorf("not well-formed XML: it ends inside <%s>", p.current.Name)
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		}
		switch token := token.(type) {
		case xml.StartElement:
			err = p.start(token, offset)
		case xml.EndElement:
			err = p.end(token)
		case xml.CharData:
			err = p.text(token)
		case xml.Directive:
			err = errors.New("a DOCTYPE is not allowed")
		}
		if err != nil {
			return err
		}
	}
}

// hasManyAttributes reports whether the text begins with a tag of more than [MaxAttributes].
// It looks ahead because the decoder would first build them all, at ten times their size.
func hasManyAttributes(text []byte) bool {
	if len(text) < 2 || text[0] != '<' || text[1] == '!' || text[1] == '?' {
		return false
	}
	for range MaxAttributes + 1 {
		opening := bytes.IndexAny(text, `"'>`)
		if opening < 0 || text[opening] == '>' {
			return false
		}
		_, text, _ = bytes.Cut(text[opening+1:], text[opening:opening+1])
	}
	return true
}

func (p *parser) start(token xml.StartElement, offset int) error {
	p.depth++
	p.elements++
	p.attributes += len(token.Attr)
	switch {
	case p.depth > MaxDepth:
		return fmt.Errorf("elements are nested more than %d deep", MaxDepth)
	case p.elements > MaxElements:
		return fmt.Errorf("there are more than %d elements", MaxElements)
	case p.attributes > MaxAllAttributes:
		return fmt.Errorf("there are more than %d attributes", MaxAllAttributes)
	case p.current == nil && p.root != nil:
		return errors.New("not well-formed XML: there is a second root element")
	}
	e := &Element{
		Name:       token.Name.Local,
		prefix:     token.Name.Space,
		attributes: token.Attr,
		parent:     p.current,
		source:     p.source,
		start:      offset,
	}
	if err := p.declare(e); err != nil {
		return err
	}
	spaces := p.namespaces[e.prefix]
	if len(spaces) == 0 {
		return errUndeclared(e.prefix)
	}
	e.Space = spaces[len(spaces)-1]
	if err := p.checkAttributes(e); err != nil {
		return err
	}
	if p.current == nil {
		p.root = e
	} else {
		p.current.children = append(p.current.children, e)
	}
	p.current = e
	return nil
}

// declare puts an element's namespaces in force.
func (p *parser) declare(e *Element) error {
	for _, attribute := range e.attributes {
		prefix, declares := declaredPrefix(attribute)
		if !declares {
			continue
		}
		p.declarations++
		if p.declarations > maxDeclarations {
			return fmt.Errorf("more than %d namespaces are declared at once", maxDeclarations)
		}
		if len(attribute.Value) > maxNamespaceBytes {
			return fmt.Errorf("a namespace is longer than %d bytes", maxNamespaceBytes)
		}
		p.namespaces[prefix] = append(p.namespaces[prefix], attribute.Value)
	}
	return nil
}

func (p *parser) checkAttributes(e *Element) error {
	for i, attribute := range e.attributes {
		prefix := attribute.Name.Space
		if len(p.namespaces[prefix]) == 0 && prefix != "xmlns" {
			return errUndeclared(prefix)
		}
		for _, earlier := range e.attributes[:i] {
			if earlier.Name == attribute.Name {
				return fmt.Errorf("not well-formed XML: the attribute %s is repeated", attribute.Name.Local)
			}
		}
	}
	return nil
}

func errUndeclared(prefix string) error {
	return fmt.Errorf("not well-formed XML: the prefix %s is not declared", prefix)
}

func (p *parser) end(token xml.EndElement) error {
	if p.current == nil || token.Name.Local != p.current.Name || token.Name.Space != p.current.prefix {
		return fmt.Errorf("not well-formed XML: </%s> closes nothing that is open", token.Name.Local)
	}
	for _, attribute := range p.current.attributes {
		if prefix, declares := declaredPrefix(attribute); declares {
			spaces := p.namespaces[prefix]
			p.namespaces[prefix] = spaces[:len(spaces)-1]
			p.declarations--
		}
	}
	p.current.end = int(p.decoder.InputOffset())
	p.current = p.current.parent
	p.depth--
	return nil
}

func (p *parser) text(token xml.CharData) error {
	if p.current != nil {
		p.current.text = append(p.current.text, token...)
	} else if len(bytes.TrimSpace(token)) > 0 {
		return errors.New("not well-formed XML: there is text outside the root element")
	}
	return nil
}
