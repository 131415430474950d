package main

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// surface is what users can depend on, by subject. A subject is a package, a type, a command or the configuration.
type surface map[string]facts

// facts maps a name, such as "field Code", to its description, such as "string". A description may be empty.
type facts map[string]string

// The beginnings of subjects and of facts' names that the comparison tells apart.
const (
	typePrefix          = "type "
	funcPrefix          = "func "
	varPrefix           = "var "
	fieldPrefix         = "field "
	promotedFieldPrefix = "promoted field "
	methodPrefix        = "method "
	pointerMethodPrefix = "pointer method "
	implementsPrefix    = "implements "
	pointerImplements   = "pointer implements "
)

const header = `# Written by tools/apiguard. Do not edit.
# A path that starts with ./ is in this module. A type may move or be renamed, as long as its facts still hold.
`

// String returns each subject on a line, with its facts indented under it.
func (s surface) String() string {
	var text strings.Builder
	text.WriteString(header)
	for _, subject := range sortedKeys(s) {
		fmt.Fprintf(&text, "\n%s\n", subject)
		for _, name := range sortedKeys(s[subject]) {
			line := name
			if description := s[subject][name]; description != "" {
				line += ": " + description
			}
			fmt.Fprintf(&text, "\t%s\n", line)
		}
	}
	return text.String()
}

// parseSurface reads what [surface.String] wrote.
func parseSurface(text string) (surface, error) {
	parsed := surface{}
	var current facts
	for line := range strings.Lines(text) {
		line = strings.TrimRight(line, "\r\n")
		fact, isFact := strings.CutPrefix(line, "\t")
		switch {
		case line == "" || strings.HasPrefix(line, "#"):
		case !isFact:
			current = facts{}
			parsed[line] = current
		case current == nil:
			return nil, fmt.Errorf("%q has no subject above it", fact)
		default:
			name, description, _ := strings.Cut(fact, ": ")
			current[name] = description
		}
	}
	if len(parsed) == 0 {
		return nil, errors.New("it describes nothing")
	}
	return parsed, nil
}

func sortedKeys[Value any](values map[string]Value) []string {
	return slices.Sorted(maps.Keys(values))
}
