package config

import (
	"reflect"
	"slices"

	"go.yaml.in/yaml/v3"
)

// decodeNamed fills a map from a mapping whose keys are names of the user's own choice.
func (d *decoder) decodeNamed(node *yaml.Node, into reflect.Value, key string) {
	if node.Kind != yaml.MappingNode {
		d.fail(key, "want names with values, indented under it")
		return
	}
	into.Set(reflect.MakeMap(into.Type()))
	for pair := range slices.Chunk(node.Content, 2) {
		name := pair[0].Value
		child := key + "." + name
		earlierLine := d.lines[child]
		d.lines[child] = pair[0].Line
		switch {
		case earlierLine > 0:
			d.fail(child, "already given on line %d; keep one", earlierLine)
		case pair[1].Tag == nullTag:
			d.fail(child, "is empty; give it a value, or remove it")
		default:
			value := reflect.New(into.Type().Elem()).Elem()
			d.decode(pair[1], value, child)
			into.SetMapIndex(reflect.ValueOf(name), value)
		}
	}
}
