package config

import (
	"fmt"
	"strings"

	"go.yaml.in/yaml/v3"
)

// Placeholder is what roadside init writes where only the user knows the value.
const Placeholder = "FILL_IN"

// Blank is a value that is still the [Placeholder].
type Blank struct {
	Key  string
	Line int
	// Hint is the comment above the key, which says what belongs there.
	Hint string
}

// UnfilledError reports the blanks of a configuration.
type UnfilledError struct {
	Path   string
	Blanks []Blank
}

func (e *UnfilledError) Error() string {
	var lines []string
	for _, blank := range e.Blanks {
		source := Source{file: e.Path, line: blank.Line, key: blank.Key}
		lines = append(lines, strings.TrimSpace(source.Errorf("is still %s. %s", Placeholder, blank.Hint).Error()))
	}
	return strings.Join(lines, "\n")
}

// CheckFilledIn returns an [UnfilledError] if a file has blanks. Whatever else is amiss is for [Load] to say.
func CheckFilledIn(path string) error {
	var document yaml.Node
	text, err := readText(path, true)
	if err != nil || yaml.Unmarshal(text, &document) != nil || len(document.Content) == 0 {
		return nil //nolint:nilerr // Load reports it.
	}
	blanks := findBlanks(document.Content[0], "", "")
	if len(blanks) == 0 {
		return nil
	}
	return &UnfilledError{Path: path, Blanks: blanks}
}

func findBlanks(node *yaml.Node, key, comment string) (blanks []Blank) {
	switch node.Kind {
	case yaml.MappingNode:
		for i := 0; i+1 < len(node.Content); i += 2 {
			name := node.Content[i]
			inner := strings.TrimPrefix(key+"."+name.Value, ".")
			blanks = append(blanks, findBlanks(node.Content[i+1], inner, commentOf(name, comment))...)
		}
	case yaml.SequenceNode:
		for i, item := range node.Content {
			blanks = append(blanks, findBlanks(item, fmt.Sprintf("%s[%d]", key, i), commentOf(item, comment))...)
		}
	default:
		if node.Value == Placeholder {
			hint := strings.Join(strings.Fields(strings.ReplaceAll("\n"+comment, "\n#", " ")), " ")
			blanks = append(blanks, Blank{Key: key, Line: node.Line, Hint: hint})
		}
	}
	return blanks
}

// commentOf returns the comment above a node, or else that of what holds it.
func commentOf(node *yaml.Node, outer string) string {
	if node.HeadComment == "" {
		return outer
	}
	return node.HeadComment
}
