package config

import (
	"reflect"

	"go.yaml.in/yaml/v3"
)

// decodeNamed fills a map from a mapping whose keys are names of the user's own choice.
func (d *decoder) decodeNamed(node *yaml.Node, into reflect.Value, key string) {
	if node.Kind != yaml.MappingNode {
		d.fail(key, "want names with values, indented under it")
		return
	}
	into.Set(reflect.MakeMap(into.Type()))
	for _, entry := range d.entries(node, key) {
		name := entry.name.Value
		child := key + "." + name
		earlierLine := d.lines[child]
		d.lines[child] = entry.name.Line
		switch {
		case earlierLine > 0:
			d.fail(child, "already given on line %d; keep one", earlierLine)
		case entry.value.Tag == nullTag:
			d.fail(child, "is empty; give it a value, or remove it")
		default:
			value := reflect.New(into.Type().Elem()).Elem()
			d.decode(entry.value, value, child)
			into.SetMapIndex(reflect.ValueOf(name), value)
		}
	}
}
