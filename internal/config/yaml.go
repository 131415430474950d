package config

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/roadside-xroad/roadside/internal/format/bounded"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
)

// Limits of a configuration. The last two count an alias as all that it stands for, since
// a few lines of aliases to aliases can stand for any number of values.
const (
	maxFileBytes  = 2 * bounded.MiB
	maxValues     = 200_000
	maxValueBytes = 16 * bounded.MiB
)

// readText returns a file in UTF-8. If lossy is set, a letter whose encoding is unclear is replaced, not refused.
func readText(path string, lossy bool) ([]byte, error) {
	options := textfile.Options{CodePages: textfile.Estonian, Remedy: "save the file as UTF-8", Lossy: lossy}
	content, err := textfile.Load(path, maxFileBytes, options)
	if err != nil {
		return nil, fmt.Errorf("read %s: %w", path, err)
	}
	return content, nil
}

var (
	// tabIndent matches a line that is indented with a tab, and is neither blank nor a comment.
	tabIndent = regexp.MustCompile(`(?m)^ *\t[ \t]*[^\s#]`)
	// noBreakSyntax matches a line's indentation and key, with the spaces after it. Text that is
	// copied from a web page has no-break spaces there, where YAML needs plain ones.
	noBreakSyntax = regexp.MustCompile(`(?m)^[ \x{a0}-]+(?:[\w-]+:[ \x{a0}]+)?|^[\w-]+:[ \x{a0}]+`)
)

// parseYAML returns the root of the file's one document.
func parseYAML(content []byte) (*yaml.Node, error) {
	content = noBreakSyntax.ReplaceAllFunc(content, func(syntax []byte) []byte {
		return bytes.ReplaceAll(syntax, []byte("\u00a0"), []byte(" "))
	})
	parser := yaml.NewDecoder(bytes.NewReader(content))
	var document yaml.Node
	err := parser.Decode(&document)
	if errors.Is(err, io.EOF) {
		return &yaml.Node{Tag: nullTag}, nil
	}
	if err != nil {
		return nil, describeYAMLError(content, err)
	}
	if hasAnotherDocument(parser) {
		return nil, errors.New("there is more after a --- line, which would be ignored; remove that line")
	}
	root := document.Content[0]
	size := expandedSize{within: map[*yaml.Node]bool{}}
	return root, size.add(root)
}

// expandedSize measures a document with its aliases written out.
type expandedSize struct {
	values, bytes int
	// within has the anchors that are being written out.
	within map[*yaml.Node]bool
}

// add counts a node and all below it, and stops at the first limit that is passed.
func (s *expandedSize) add(node *yaml.Node) error {
	if node.Kind == yaml.AliasNode {
		if s.within[node.Alias] {
			return fmt.Errorf("line %d: the alias *%s is inside its own anchor; remove it", node.Line, node.Value)
		}
		s.within[node.Alias] = true
		defer delete(s.within, node.Alias)
		return s.add(node.Alias)
	}
	s.values++
	s.bytes += len(node.Value)
	if s.values > maxValues || s.bytes > maxValueBytes {
		const format = "line %d: with its aliases written out, the file has more than %d keys and values, or %d MiB"
		return fmt.Errorf(format, node.Line, maxValues, maxValueBytes/bounded.MiB)
	}
	for _, child := range node.Content {
		if err := s.add(child); err != nil {
			return err
		}
	}
	return nil
}

func describeYAMLError(content []byte, err error) error {
	if tab := tabIndent.FindIndex(content); tab != nil {
		return fmt.Errorf("line %d is indented with a tab; YAML wants spaces", lineAt(content, int64(tab[0])))
	}
	return errors.New(strings.TrimPrefix(err.Error(), "yaml: "))
}

// hasAnotherDocument reports whether the next document has any content, sound or not.
func hasAnotherDocument(parser *yaml.Decoder) bool {
	var document yaml.Node
	err := parser.Decode(&document)
	if errors.Is(err, io.EOF) {
		return false
	}
	return err != nil || document.Content[0].Tag != nullTag
}

// lineAt returns the number of the line that holds a byte, counted from 1.
func lineAt(content []byte, offset int64) int {
	before := content[:min(offset, int64(len(content)))]
	return 1 + bytes.Count(before, []byte("\n"))
}
