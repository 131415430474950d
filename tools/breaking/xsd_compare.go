package main

import (
	"fmt"
	"maps"
	"math/big"
	"slices"
	"strings"
)

// compareSchemas returns the changes that would refuse a valid document, or surprise the reader of a result.
//
// A root element whose name ends in Request or Query is written by clients, so it may become more lenient. Every
// other root is a result, which clients read: it may only gain optional elements and attributes. The comparison
// goes by structure, and reports what it cannot prove harmless, such as a rewritten pattern.
func compareSchemas(baselinePath, contractPath string) ([]string, error) {
	baseline, err := readSchema(baselinePath)
	if err != nil {
		return nil, err
	}
	contract, err := readSchema(contractPath)
	if err != nil {
		return nil, err
	}
	var c schemaComparison
	c.compareSettings("the schema", baseline.settings, contract.settings)
	for name, was := range baseline.roots {
		is, exists := contract.roots[name]
		if !exists {
			c.report("/"+name, "was removed")
			continue
		}
		c.isResult = !strings.HasSuffix(name, "Request") && !strings.HasSuffix(name, "Query")
		c.compareParticles("", was, is)
	}
	slices.Sort(c.findings)
	return c.findings, nil
}

type schemaComparison struct {
	// isResult is set while a result is compared.
	isResult bool
	findings []string
}

func (c *schemaComparison) report(path, format string, args ...any) {
	c.findings = append(c.findings, path+": "+fmt.Sprintf(format, args...))
}

func (c *schemaComparison) compareSettings(path string, was, is map[string]string) {
	if !maps.Equal(was, is) {
		c.report(path, "its settings changed from %v to %v", was, is)
	}
}

func pathOf(parent string, p particle) string { return parent + "/" + strings.Join(p.names(), "|") }

// compareParticles compares two particles that have an element in common.
func (c *schemaComparison) compareParticles(parent string, was, is particle) {
	if was.kind != is.kind {
		if is.kind == kindSequence || is.kind == kindChoice {
			was = was.inside(is.kind)
		} else {
			is = is.inside(was.kind)
		}
	}
	path := pathOf(parent, was)
	isStricter := is.minOccurs > was.minOccurs || is.maxOccurs < was.maxOccurs
	isDifferent := is.minOccurs != was.minOccurs || is.maxOccurs != was.maxOccurs
	if isStricter || c.isResult && isDifferent {
		c.report(path, "occurs %s times, but occurred %s times", occurrences(is), occurrences(was))
	}
	c.compareSettings(path, was.settings, is.settings)
	switch was.kind {
	case kindElement:
		c.compareAttributes(path, was.attributes, is.attributes)
		c.compareText(path, was.text, is.text)
		c.compareParticles(path, was.content(), is.content())
	case kindSequence:
		c.compareSequences(parent, was.children, is.children)
	case kindChoice:
		c.compareChoices(parent, was.children, is.children)
	}
}

func occurrences(p particle) string {
	if p.maxOccurs == unbounded {
		return fmt.Sprintf("%d or more", p.minOccurs)
	}
	return fmt.Sprintf("%d to %d", p.minOccurs, p.maxOccurs)
}

// compareSequences wants the released particles in their order, and only optional ones between them.
func (c *schemaComparison) compareSequences(parent string, released, remaining []particle) {
	var added []particle
	for _, was := range released {
		index := slices.IndexFunc(remaining, was.sharesElementWith)
		if index < 0 {
			c.report(pathOf(parent, was), "was removed or moved")
			continue
		}
		c.compareParticles(parent, was, remaining[index])
		added = append(added, remaining[:index]...)
		remaining = remaining[index+1:]
	}
	for _, is := range slices.Concat(added, remaining) {
		if !is.isEmptiable() {
			c.report(pathOf(parent, is), "is required where it was not")
		}
	}
}

func (c *schemaComparison) compareChoices(parent string, released, current []particle) {
	for _, was := range released {
		index := slices.IndexFunc(current, was.sharesElementWith)
		if index < 0 {
			c.report(pathOf(parent, was), "was removed")
			continue
		}
		c.compareParticles(parent, was, current[index])
	}
	for _, is := range current {
		if c.isResult && !slices.ContainsFunc(released, is.sharesElementWith) {
			c.report(pathOf(parent, is), "may take the place of what a result had")
		}
	}
}

func (c *schemaComparison) compareAttributes(element string, released, current map[string]attribute) {
	for name, is := range current {
		if is.required && !released[name].required {
			c.report(element+"/@"+name, "is required where it was not")
		}
	}
	for name, was := range released {
		path := element + "/@" + name
		is, exists := current[name]
		if !exists {
			c.report(path, "was removed")
			continue
		}
		if c.isResult && was.required && !is.required {
			c.report(path, "may be missing from a result")
		}
		c.compareSettings(path, was.settings, is.settings)
		c.compareText(path, &was.value, &is.value)
	}
}

// widerTypes has, for a built-in type, those that take all of its values.
var widerTypes = map[string][]string{
	"int":                {"long", "integer", "decimal"},
	"long":               {"integer", "decimal"},
	"positiveInteger":    {"nonNegativeInteger", "integer", "decimal"},
	"nonNegativeInteger": {"integer", "decimal"},
	"integer":            {"decimal"},
}

// compareText compares two simple types. Nil stands for none.
func (c *schemaComparison) compareText(path string, was, is *simpleType) {
	if was == nil && is == nil {
		return
	}
	if was == nil || is == nil || !c.isCompatibleBase(was, is) {
		c.report(path, "its type changed")
		return
	}
	c.compareText(path, was.item, is.item)
	if problem := stricterFacet(was, is); problem != "" {
		c.report(path, "refuses values that were valid, by its %s", problem)
	} else if problem := stricterFacet(is, was); problem != "" && c.isResult {
		c.report(path, "may have values that a result never had, by its %s", problem)
	}
}

func (c *schemaComparison) isCompatibleBase(was, is *simpleType) bool {
	return was.builtIn == is.builtIn || !c.isResult && slices.Contains(widerTypes[was.builtIn], is.builtIn)
}

// stricterFacet names a facet of is that may refuse a value of was, or returns "".
func stricterFacet(was, is *simpleType) string {
	if len(is.enumeration) > 0 && (len(was.enumeration) == 0 || !containsAll(is.enumeration, was.enumeration)) {
		return "enumeration"
	}
	if !containsAll(was.patterns, is.patterns) {
		return "pattern"
	}
	for _, facet := range slices.Sorted(maps.Keys(is.facets)) {
		if !isAsLenient(facet, was.facets[facet], is.facets[facet]) {
			return facet
		}
	}
	return ""
}

func containsAll(list, wanted []string) bool {
	return !slices.ContainsFunc(wanted, func(item string) bool { return !slices.Contains(list, item) })
}

// isAsLenient compares two values of a facet. was is empty if the facet is new.
func isAsLenient(facet, was, is string) bool {
	oldBound, wasNumber := new(big.Rat).SetString(was)
	newBound, isNumber := new(big.Rat).SetString(is)
	switch {
	case wasNumber && isNumber && strings.HasPrefix(facet, "min"):
		return newBound.Cmp(oldBound) <= 0
	case wasNumber && isNumber && strings.HasPrefix(facet, "max"):
		return newBound.Cmp(oldBound) >= 0
	default:
		return was == is
	}
}
