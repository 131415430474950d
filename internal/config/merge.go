package config

import (
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// mergeTag marks the key <<, which takes the keys of other mappings into its own.
const mergeTag = "!!merge"

// entry is a key of a mapping, with its value.
type entry struct{ name, value *yaml.Node }

// entries returns a mapping's own entries, and then those that it merges. Of
// entries with one name its own wins, and otherwise that of the earliest mapping.
func (d *decoder) entries(mapping *yaml.Node, key string) []entry {
	var entries []entry
	var merged []*yaml.Node
	given := map[string]bool{}
	for pair := range slices.Chunk(mapping.Content, 2) {
		value := resolveAlias(pair[1])
		switch {
		case pair[0].Tag != mergeTag:
			entries = append(entries, entry{name: pair[0], value: value})
			given[pair[0].Value] = true
		case value.Kind == yaml.SequenceNode:
			merged = append(merged, value.Content...)
		default:
			merged = append(merged, pair[1])
		}
	}
	for _, source := range merged {
		if resolveAlias(source).Kind != yaml.MappingNode {
			place := Source{file: d.file, line: source.Line, key: strings.TrimPrefix(key+".<<", ".")}
			d.errs = append(d.errs, place.Errorf("want an alias of keys with values, as in <<: *name"))
			continue
		}
		inherited := d.entries(resolveAlias(source), key)
		inherited = slices.DeleteFunc(inherited, func(e entry) bool { return given[e.name.Value] })
		for _, e := range inherited {
			given[e.name.Value] = true
		}
		entries = append(entries, inherited...)
	}
	return entries
}

func resolveAlias(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}
