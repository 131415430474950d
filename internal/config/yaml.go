package config

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/roadside-xroad/roadside/internal/format/textfile"
)

// readText returns a file in UTF-8. If lossy is set, a letter whose encoding is unclear is replaced, not refused.
func readText(path string, lossy bool) ([]byte, error) {
	options := textfile.Options{CodePages: textfile.Estonian, Remedy: "save the file as UTF-8", Lossy: lossy}
	text, err := textfile.Open(path, options)
	if err != nil {
		return nil, fmt.Errorf("read %s: %w", path, err)
	}
	defer text.Close()
	return text.Bytes()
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
	return document.Content[0], nil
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
