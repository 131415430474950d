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
	p := &parser{source: source, decoder: xml.NewDecoder(bytes.NewReader(source))}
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
}

func (p *parser) run() error {
	for {
		offset := int(p.decoder.InputOffset())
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

func (p *parser) start(token xml.StartElement, offset int) error {
	p.depth++
	p.elements++
	switch {
	case p.depth > MaxDepth:
		return fmt.Errorf("elements are nested more than %d deep", MaxDepth)
	case p.elements > MaxElements:
		return fmt.Errorf("there are more than %d elements", MaxElements)
	case len(token.Attr) > MaxAttributes:
		return fmt.Errorf("an element has more than %d attributes", MaxAttributes)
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
	space, declared := e.resolve(e.prefix)
	if !declared {
		return errUndeclared(e.prefix)
	}
	e.Space = space
	if err := checkAttributes(e); err != nil {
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

func checkAttributes(e *Element) error {
	for i, attribute := range e.attributes {
		prefix := attribute.Name.Space
		if _, declared := e.resolve(prefix); !declared && prefix != "xmlns" {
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
