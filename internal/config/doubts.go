package config

import (
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// bareVariable matches a value that a shell would take for a variable, and that this file takes as it is.
var bareVariable = regexp.MustCompile(`^\$[A-Za-z_][A-Za-z0-9_]*$`)

// Doubts returns what is valid in the configuration's file, but was hardly meant. None quotes a value, which may be
// a secret after all.
func (c *Config) Doubts() []error {
	const lossy = true
	content, err := readText(c.Path, lossy)
	if err != nil || c.XRoadService != nil {
		return nil
	}
	root, err := parseYAML(content)
	if err != nil {
		return nil
	}
	return c.doubtsIn(root, "")
}

func (c *Config) doubtsIn(node *yaml.Node, key string) (doubts []error) {
	switch {
	case node.Kind == yaml.MappingNode:
		for pair := range slices.Chunk(node.Content, 2) {
			doubts = append(doubts, c.doubtsIn(pair[1], strings.TrimPrefix(key+"."+pair[0].Value, "."))...)
		}
	case node.Kind == yaml.SequenceNode:
		for i, item := range node.Content {
			doubts = append(doubts, c.doubtsIn(item, fmt.Sprintf("%s[%d]", key, i))...)
		}
	case bareVariable.MatchString(node.Value):
		source := Source{file: c.Path, line: node.Line, key: key}
		const message = "has the form $NAME, and is taken as that very text; to use a variable, write ${NAME}"
		doubts = append(doubts, source.Errorf(message))
	}
	return doubts
}

// DatabaseName returns the database's location in a form that may be shown, without a login or parameters.
func (c *Config) DatabaseName() string {
	if !strings.Contains(c.Database, "://") {
		return c.Database
	}
	address, err := url.Parse(c.Database)
	if err != nil {
		return "the PostgreSQL database"
	}
	return address.Scheme + "://" + address.Host + address.Path
}
