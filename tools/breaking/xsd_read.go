package main

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"
)

const (
	xsdNamespace = "http://www.w3.org/2001/XMLSchema"
	// maxDepth stops the reading of a definition that contains itself.
	maxDepth = 40
)

// node is an element of the schema's source.
type node struct {
	XMLName    xml.Name
	Attributes []xml.Attr `xml:",any,attr"`
	Children   []node     `xml:",any"`
}

func (n node) tag() string { return n.XMLName.Local }

func (n node) get(name string) string { return n.attributesExcept()[name] }

func (n node) attributesExcept(names ...string) map[string]string {
	values := map[string]string{}
	for _, attr := range n.Attributes {
		if attr.Name.Space == "" && !slices.Contains(names, attr.Name.Local) {
			values[attr.Name.Local] = attr.Value
		}
	}
	return values
}

// parts returns the children, without documentation.
func (n node) parts() []node {
	return slices.DeleteFunc(slices.Clone(n.Children), func(child node) bool { return child.tag() == "annotation" })
}

// schemaReader knows the part of XML Schema that the contracts use. Anything else is an error, so that no change
// passes because it was not understood.
type schemaReader struct {
	// xsdPrefix starts the name of a built-in type.
	xsdPrefix string
	types     map[string]node
	groups    map[string]node
	depth     int
	errs      []error
}

func readSchema(path string) (schema, error) {
	source, err := os.ReadFile(path)
	if err != nil {
		return schema{}, err
	}
	var root node
	if err := xml.Unmarshal(source, &root); err != nil {
		return schema{}, err
	}
	r := newSchemaReader(root)
	read := schema{settings: root.attributesExcept("xmlns", "version"), roots: map[string]particle{}}
	for _, part := range root.parts() {
		if part.tag() == kindElement {
			read.roots[part.get("name")] = r.particle(part)
		}
	}
	return read, errors.Join(r.errs...)
}

func newSchemaReader(root node) *schemaReader {
	r := &schemaReader{types: map[string]node{}, groups: map[string]node{}}
	for _, attr := range root.Attributes {
		if attr.Name.Space == "xmlns" && attr.Value == xsdNamespace {
			r.xsdPrefix = attr.Name.Local + ":"
		}
	}
	for _, part := range root.parts() {
		switch part.tag() {
		case "simpleType", "complexType":
			r.types[part.get("name")] = part
		case "group":
			r.groups[part.get("name")] = part
		case kindElement:
		default:
			r.unsupported("xs:" + part.tag())
		}
	}
	return r
}

func (r *schemaReader) unsupported(what string) {
	r.errs = append(r.errs, fmt.Errorf("tools/breaking cannot compare %s; teach it to", what))
}

// enter reports whether reading may go one level deeper. If so, the caller must call leave.
func (r *schemaReader) enter() bool {
	if r.depth == maxDepth {
		r.unsupported("a definition that contains itself")
	}
	if len(r.errs) > 0 {
		return false
	}
	r.depth++
	return true
}

func (r *schemaReader) leave() { r.depth-- }

func (r *schemaReader) lookUp(definitions map[string]node, qualifiedName string) node {
	localName := qualifiedName[strings.Index(qualifiedName, ":")+1:]
	definition, defined := definitions[localName]
	if !defined {
		r.errs = append(r.errs, fmt.Errorf("%q is not defined", qualifiedName))
	}
	return definition
}

func (r *schemaReader) particle(n node) particle {
	if !r.enter() {
		return particle{}
	}
	defer r.leave()
	p := particle{
		kind:      n.tag(),
		name:      n.get("name"),
		minOccurs: r.occurs(n.get("minOccurs")),
		maxOccurs: r.occurs(n.get("maxOccurs")),
		settings:  n.attributesExcept("name", "type", "ref", "minOccurs", "maxOccurs"),
	}
	switch n.tag() {
	case kindElement:
		p.attributes = map[string]attribute{}
		r.addType(&p, n, "type")
	case kindSequence, kindChoice:
		p.children = r.particles(n)
	case "group":
		p.kind = kindSequence
		p.children = r.particles(r.lookUp(r.groups, n.get("ref")))
	case kindAny:
	default:
		r.unsupported("xs:" + n.tag())
	}
	return p.simplified()
}

func (r *schemaReader) particles(parent node) []particle {
	var children []particle
	for _, part := range parent.parts() {
		children = append(children, r.particle(part))
	}
	return children
}

func (r *schemaReader) occurs(text string) int {
	if text == "unbounded" {
		return unbounded
	}
	count, err := strconv.Atoi(cmp.Or(text, "1"))
	if err != nil {
		r.errs = append(r.errs, err)
	}
	return count
}

// definitionOf returns the type that a node names in an attribute, or defines in its first child.
// A built-in type has no definition, and is returned by its name.
func (r *schemaReader) definitionOf(n node, reference string) (definition node, builtIn string) {
	name := n.get(reference)
	if builtIn, isBuiltIn := strings.CutPrefix(name, r.xsdPrefix); isBuiltIn && builtIn != "" {
		return node{}, builtIn
	}
	if name != "" {
		return r.lookUp(r.types, name), ""
	}
	if len(n.parts()) == 0 {
		r.unsupported("an xs:" + n.tag() + " without a type")
		return node{}, ""
	}
	return n.parts()[0], ""
}

// addType gives an element the content and attributes of the type that n refers to.
func (r *schemaReader) addType(element *particle, n node, reference string) {
	if !r.enter() {
		return
	}
	defer r.leave()
	if n.tag() == kindElement && slices.ContainsFunc(n.parts(), isIdentityConstraint) {
		r.unsupported("an identity constraint")
	}
	definition, _ := r.definitionOf(n, reference)
	if definition.tag() != "complexType" {
		text := r.simpleType(n, reference)
		element.text = &text
		return
	}
	maps.Copy(element.settings, definition.attributesExcept("name"))
	r.addParts(element, definition)
}

func isIdentityConstraint(n node) bool {
	return slices.Contains([]string{"unique", "key", "keyref"}, n.tag())
}

func (r *schemaReader) addParts(element *particle, parent node) {
	for _, part := range parent.parts() {
		switch part.tag() {
		case "simpleContent":
			r.addParts(element, part)
		case "extension":
			r.addType(element, part, "base")
			r.addParts(element, part)
		case "attribute":
			element.attributes[part.get("name")] = r.attribute(part)
		default:
			element.children = append(element.children, r.particle(part))
		}
	}
}

func (r *schemaReader) attribute(n node) attribute {
	if n.get("use") == "prohibited" {
		r.unsupported("a prohibited attribute")
	}
	return attribute{
		required: n.get("use") == "required",
		settings: n.attributesExcept("name", "type", "use"),
		value:    r.simpleType(n, "type"),
	}
}

// simpleType resolves the type that n refers to.
func (r *schemaReader) simpleType(n node, reference string) simpleType {
	definition, builtIn := r.definitionOf(n, reference)
	resolved := simpleType{builtIn: builtIn, facets: map[string]string{}}
	if builtIn != "" || !r.enter() {
		return resolved
	}
	defer r.leave()
	for _, derivation := range definition.parts() {
		switch derivation.tag() {
		case "list":
			item := r.simpleType(derivation, "itemType")
			resolved.item = &item
		case "restriction":
			resolved = r.simpleType(derivation, "base")
			resolved.restrict(derivation)
		default:
			r.unsupported("xs:" + derivation.tag())
		}
	}
	return resolved
}

func (t *simpleType) restrict(restriction node) {
	var enumeration, patterns []string
	for _, facet := range restriction.parts() {
		switch facet.tag() {
		case "simpleType": // This is the base.
		case "enumeration":
			enumeration = append(enumeration, facet.get("value"))
		case "pattern":
			patterns = append(patterns, facet.get("value"))
		default:
			t.facets[facet.tag()] = facet.get("value")
		}
	}
	if len(enumeration) > 0 {
		t.enumeration = enumeration
	}
	// The patterns of one restriction are alternatives.
	if len(patterns) > 0 {
		t.patterns = append(t.patterns, strings.Join(patterns, "|"))
	}
}
