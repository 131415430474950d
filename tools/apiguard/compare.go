package main

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// comparison finds the facts of the release that no longer hold.
//
// Packages, commands and the configuration are matched by name. Types are matched by where they are used, because
// a program cannot see where a type is declared: if a function returned ./internal/a.T and returns ./internal/b.U,
// then U is the successor of T. U must have all the facts of T, and must stand wherever T stood.
type comparison struct {
	released, current surface
	// successors maps a released type to the type that stands in its place.
	successors map[string]string
	// pending are the released types that have a successor, and are yet to be compared with it.
	pending []string
	breaks  []string
}

// substitutes says which kind of fact can stand in for another, because it allows all that the other did.
var substitutes = map[string]string{
	funcPrefix:          varPrefix,
	promotedFieldPrefix: fieldPrefix,
	pointerMethodPrefix: methodPrefix,
	pointerImplements:   implementsPrefix,
}

// quotedOrOwnType matches a type of this module. It matches quoted text too, so that no type is found inside that.
var quotedOrOwnType = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|\./[\w./-]*\.[\pL\pN_]+`)

// compare returns a line for each break.
func compare(released, current surface) []string {
	c := &comparison{released: released, current: current, successors: map[string]string{}}
	c.matchDeclaredTypes()
	for _, subject := range sortedKeys(released) {
		if !strings.HasPrefix(subject, typePrefix) {
			c.compareSubject(subject, subject)
		}
	}
	for len(c.pending) > 0 {
		name := c.pending[0]
		c.pending = c.pending[1:]
		c.compareSubject(typePrefix+name, typePrefix+c.successors[name])
	}
	c.compareImplementations()
	slices.Sort(c.breaks)
	return c.breaks
}

func (c *comparison) report(subject, format string, args ...any) {
	c.breaks = append(c.breaks, subject+": "+fmt.Sprintf(format, args...))
}

// matchDeclaredTypes finds the successors of the types that a program can name. It runs first, so that a changed
// signature is blamed on its function, and not on the types in it.
func (c *comparison) matchDeclaredTypes() {
	// predecessors maps a current type to the first released type that it stands for.
	predecessors := map[string]string{}
	for _, subject := range sortedKeys(c.released) {
		for _, name := range sortedKeys(c.released[subject]) {
			was := c.released[subject][name]
			is := c.current[subject][name]
			if !strings.HasPrefix(name, typePrefix) || c.difference(was, is) != "" {
				continue
			}
			if other, taken := predecessors[is]; taken && other != was {
				c.report(subject, "%s is the same type as %s, so a type switch cannot have both", name, other)
			}
			predecessors[is] = was
		}
	}
}

func (c *comparison) compareSubject(releasedSubject, currentSubject string) {
	released, isDescribed := c.released[releasedSubject]
	// A type that was only taken as a parameter, and never handed out, has no facts to keep.
	if !isDescribed {
		return
	}
	current, exists := c.current[currentSubject]
	if !exists {
		c.report(releasedSubject, "removed")
		return
	}
	label := releasedSubject
	if currentSubject != releasedSubject {
		label += " (now " + strings.TrimPrefix(currentSubject, typePrefix) + ")"
	}
	for _, name := range sortedKeys(released) {
		if isImplementation(name) {
			continue
		}
		description, holds := current.find(name)
		if !holds {
			c.report(label, "lost %q", name)
			continue
		}
		if difference := c.difference(released[name], description); difference != "" {
			c.report(label, "%s %s", name, difference)
		}
	}
}

// compareImplementations runs last, because these facts have a type in their name, whose successor must be known.
func (c *comparison) compareImplementations() {
	for was, is := range c.successors {
		for name := range c.released[typePrefix+was] {
			if !isImplementation(name) {
				continue
			}
			currentName := quotedOrOwnType.ReplaceAllStringFunc(name, func(own string) string {
				return c.successors[own]
			})
			if _, holds := c.current[typePrefix+is].find(currentName); !holds {
				c.report(typePrefix+was, "lost %q", name)
			}
		}
	}
}

func isImplementation(name string) bool {
	return strings.HasPrefix(name, implementsPrefix) || strings.HasPrefix(name, pointerImplements)
}

// find returns the description of a fact, or of its substitute.
func (f facts) find(name string) (description string, found bool) {
	if description, found = f[name]; found {
		return description, true
	}
	for kind, substitute := range substitutes {
		if rest, isKind := strings.CutPrefix(name, kind); isKind {
			description, found = f[substitute+rest]
		}
	}
	return description, found
}

// difference says how two descriptions differ, or returns "". It records the successors that they imply.
func (c *comparison) difference(was, is string) string {
	releasedShape, releasedTypes := splitOwnTypes(was)
	currentShape, currentTypes := splitOwnTypes(is)
	if releasedShape != currentShape {
		return fmt.Sprintf("changed\n\twas %s\n\tis  %s", was, is)
	}
	for i, released := range releasedTypes {
		successor, known := c.successors[released]
		if !known {
			c.successors[released] = currentTypes[i]
			c.pending = append(c.pending, released)
		} else if successor != currentTypes[i] {
			return fmt.Sprintf("has %s in place of %s, which elsewhere is %s", currentTypes[i], released, successor)
		}
	}
	return ""
}

// splitOwnTypes returns a description with a placeholder for each type of this module, and those types in order.
func splitOwnTypes(description string) (shape string, ownTypes []string) {
	shape = quotedOrOwnType.ReplaceAllStringFunc(description, func(match string) string {
		if strings.HasPrefix(match, `"`) {
			return match
		}
		ownTypes = append(ownTypes, match)
		return "?"
	})
	return shape, ownTypes
}
