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

func readText(path string, lossy bool) ([]byte, error) {
	text, err := textfile.Open(path, textfile.Options{CodePages: textfile.Estonian, Remedy: "save the file as UTF-8", Lossy: lossy})
	if err != nil {
		return nil, fmt.Errorf("read %s: %w", path, err)
	}
	defer text.Close()
	return text.Bytes()
}

var (
	tabIndent = regexp.MustCompile(`(?m)^ *\t[ \t]*[^\s#]`)
	// Text copied from a web page has no-break spaces where YAML needs plain ones.
	noBreakSyntax = regexp.MustCompile(`(?m)^[ \x{a0}-]+(?:[\w-]+:[ \x{a0}]+)?|^[\w-]+:[ \x{a0}]+`)
)

func parseYAML(content []byte) (*yaml.Node, error) {
	content = noBreakSyntax.ReplaceAllFunc(content, func(syntax []byte) []byte { return bytes.ReplaceAll(syntax, []byte("\u00a0"), []byte(" ")) })
	var root, second yaml.Node
	parser := yaml.NewDecoder(bytes.NewReader(content))
	err := parser.Decode(&root)
	if errors.Is(err, io.EOF) {
		return &yaml.Node{Tag: "!!null"}, nil
	}
	if at := tabIndent.FindIndex(content); err != nil && at != nil {
		return nil, fmt.Errorf("line %d is indented with a tab; YAML wants spaces", 1+bytes.Count(content[:at[0]], []byte("\n")))
	} else if err != nil {
		return nil, errors.New(strings.TrimPrefix(err.Error(), "yaml: "))
	}
	if err := parser.Decode(&second); !errors.Is(err, io.EOF) && (err != nil || second.Content[0].Tag != "!!null") {
		return nil, errors.New("there is more after a --- line, which would be ignored; remove that line")
	}
	return root.Content[0], nil
}
