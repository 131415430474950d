package main

import (
	"math"
	"slices"
)

const unbounded = math.MaxInt

// The kinds of particle, by their tags.
const (
	kindElement  = "element"
	kindAny      = "any"
	kindSequence = "sequence"
	kindChoice   = "choice"
)

// schema is an XML schema with every reference resolved, so that the names of its types and groups do not matter.
type schema struct {
	// settings are the target namespace and the defaults for qualified names.
	settings map[string]string
	roots    map[string]particle
}

// particle is XML Schema's term for a part of a content model: an element, a wildcard, a sequence or a choice.
type particle struct {
	kind                 string
	name                 string
	minOccurs, maxOccurs int
	// settings are the declaration's other attributes, such as default, fixed and nillable.
	settings map[string]string
	// children are a sequence's or a choice's particles. An element has its content model here.
	children []particle
	// attributes and text belong to an element. text is nil if the element holds none.
	attributes map[string]attribute
	text       *simpleType
}

type attribute struct {
	required bool
	settings map[string]string
	value    simpleType
}

// simpleType is a built-in type or a list, with the facets of all restrictions on the way from it.
type simpleType struct {
	builtIn string
	// item is set for a list.
	item        *simpleType
	enumeration []string
	// patterns has an entry for each restriction. A value must match all of them.
	patterns []string
	// facets are the remaining ones, such as maxLength.
	facets map[string]string
}

// simplified removes the nesting that has no effect on a document, such as a sequence directly in a sequence.
func (p particle) simplified() particle {
	if p.kind != kindSequence && p.kind != kindChoice {
		return p
	}
	var children []particle
	for _, child := range p.children {
		if child.kind == p.kind && child.occursOnce() {
			children = append(children, child.children...)
		} else {
			children = append(children, child)
		}
	}
	if len(children) == 1 && p.occursOnce() {
		return children[0]
	}
	p.children = children
	return p
}

func (p particle) occursOnce() bool { return p.minOccurs == 1 && p.maxOccurs == 1 }

// inside returns p as the only child of a sequence or a choice, which allows the same documents.
func (p particle) inside(kind string) particle {
	return particle{kind: kind, minOccurs: 1, maxOccurs: 1, children: []particle{p}}
}

// content returns an element's content model as a sequence.
func (p particle) content() particle {
	if len(p.children) == 1 && p.children[0].kind == kindSequence {
		return p.children[0]
	}
	return particle{kind: kindSequence, minOccurs: 1, maxOccurs: 1, children: p.children}
}

// isEmptiable reports whether a document may have nothing in the particle's place.
func (p particle) isEmptiable() bool {
	switch {
	case p.minOccurs == 0:
		return true
	case p.kind == kindSequence:
		return !slices.ContainsFunc(p.children, func(child particle) bool { return !child.isEmptiable() })
	case p.kind == kindChoice:
		return slices.ContainsFunc(p.children, particle.isEmptiable)
	default:
		return false
	}
}

// names returns the elements that can stand in the particle's place. A wildcard is "*".
func (p particle) names() []string {
	switch p.kind {
	case kindElement:
		return []string{p.name}
	case kindAny:
		return []string{"*"}
	}
	var names []string
	for _, child := range p.children {
		names = append(names, child.names()...)
	}
	return names
}

func (p particle) sharesElementWith(other particle) bool {
	return slices.ContainsFunc(p.names(), func(name string) bool { return slices.Contains(other.names(), name) })
}
