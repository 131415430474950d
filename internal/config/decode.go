package config

import (
	"encoding"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
	"go.yaml.in/yaml/v3"
)

// decoder fills structs from YAML nodes. Unlike the library's own decoding it
// remembers each key's line, and names the key in every complaint.
type decoder struct {
	file   string
	folder string
	// lenient are the prefixes of keys in which an unset variable is no error.
	lenient []string
	lines   map[string]int
	errs    []error
}

// defaulter is a section that sets its defaults before it is read.
type defaulter interface{ setDefaults() }

// source returns where a key stands or, if it is absent, the section around it.
func (d *decoder) source(key string) Source {
	for within := key; within != ""; within = within[:max(strings.LastIndexAny(within, ".["), 0)] {
		if line, ok := d.lines[within]; ok {
			return Source{file: d.file, line: line, key: key}
		}
	}
	return Source{file: d.file, key: key}
}

func (d *decoder) has(key string) bool { return d.lines[key] > 0 }

func (d *decoder) fail(key, format string, args ...any) {
	d.errs = append(d.errs, d.source(key).Errorf(format, args...))
}

func (d *decoder) decode(node *yaml.Node, into reflect.Value, key string) {
	if node.Kind == yaml.AliasNode {
		node = node.Alias
	}
	if into.Kind() == reflect.Pointer {
		into.Set(reflect.New(into.Type().Elem()))
		into = into.Elem()
	}
	if section, ok := into.Addr().Interface().(defaulter); ok {
		section.setDefaults()
	}
	switch {
	case node.Tag == "!!null":
	case isScalar(into):
		d.scalar(node, into, key)
	case into.Kind() == reflect.Slice:
		d.list(node, into, key)
	default:
		d.mapping(node, into, key)
	}
}

func isScalar(value reflect.Value) bool {
	switch value.Addr().Interface().(type) {
	case *File, encoding.TextUnmarshaler:
		return true
	}
	return value.Kind() != reflect.Struct && value.Kind() != reflect.Slice
}

func (d *decoder) mapping(node *yaml.Node, into reflect.Value, key string) {
	if node.Kind != yaml.MappingNode {
		d.fail(key, "want keys with values, indented under it")
		return
	}
	fields := map[string]reflect.Value{}
	var names []string
	for _, field := range reflect.VisibleFields(into.Type()) {
		if name := field.Tag.Get("yaml"); name != "" {
			fields[name], names = into.FieldByIndex(field.Index), append(names, name)
		}
	}
	for pair := range slices.Chunk(node.Content, 2) {
		name := pair[0].Value
		child := strings.TrimPrefix(key+"."+name, ".")
		earlier := d.lines[child]
		d.lines[child] = pair[0].Line
		switch field, known := fields[name]; {
		case !known:
			d.fail(child, "unknown key; %s", suggest(name, names))
		case earlier > 0:
			d.fail(child, "already given on line %d; keep one", earlier)
		default:
			d.decode(pair[1], field, child)
		}
	}
}

func suggest(name string, names []string) string {
	distance := func(other string) int { return levenshtein.ComputeDistance(strings.ToLower(name), other) }
	if nearest := slices.MinFunc(names, func(a, b string) int { return distance(a) - distance(b) }); distance(nearest) <= len(nearest)/3 {
		return "did you mean " + nearest + "?"
	}
	return "the keys here are " + strings.Join(names, ", ")
}

// list takes a single value as a list of one.
func (d *decoder) list(node *yaml.Node, into reflect.Value, key string) {
	items := node.Content
	if node.Kind != yaml.SequenceNode {
		items = []*yaml.Node{node}
	}
	into.Set(reflect.MakeSlice(into.Type(), len(items), len(items)))
	for i, item := range items {
		child := fmt.Sprintf("%s[%d]", key, i)
		d.lines[child] = item.Line
		if item.Tag == "!!null" {
			d.fail(child, "is empty; remove it")
		}
		d.decode(item, into.Index(i), child)
	}
}

var variable = regexp.MustCompile(`\$?\$\{([^}]*)\}`)

// expand fills in ${VAR} after parsing, so that no secret can break the syntax.
func (d *decoder) expand(text, key string) (expanded string, complete bool) {
	complete = true
	return variable.ReplaceAllStringFunc(text, func(match string) string {
		if strings.HasPrefix(match, "$$") {
			return match[1:]
		}
		name := match[2 : len(match)-1]
		value := os.Getenv(name)
		if value != "" {
			return value
		}
		if !slices.ContainsFunc(d.lenient, func(prefix string) bool { return strings.HasPrefix(key, prefix) }) {
			d.fail(key, "the environment variable %s is not set; set it, or write the value here", name)
		}
		complete = false
		return match
	}), complete
}

func (d *decoder) scalar(node *yaml.Node, into reflect.Value, key string) {
	if node.Kind != yaml.ScalarNode {
		d.fail(key, "want a single value")
		return
	}
	if strings.ContainsRune(node.Value, utf8.RuneError) {
		d.fail(key, "has a letter whose encoding is unclear; save the file as UTF-8")
		return
	}
	text, complete := d.expand(node.Value, key)
	if !complete {
		return
	}
	var err error
	switch target := into.Addr().Interface().(type) {
	case *File:
		*target = File{Path: d.resolve(text), Source: d.source(key)}
	case encoding.TextUnmarshaler:
		err = target.UnmarshalText([]byte(strings.TrimSpace(text)))
	case *time.Duration:
		if *target, err = time.ParseDuration(text); err != nil || *target < 0 {
			err = fmt.Errorf("%q is not a duration; write it with a unit, as in 500ms, 10s or 2h", text)
		}
	case *int:
		if *target, err = strconv.Atoi(strings.ReplaceAll(text, "_", "")); err != nil {
			err = fmt.Errorf("%q is not a whole number", text)
		}
	case *bool:
		if (&yaml.Node{Kind: yaml.ScalarNode, Value: text}).Decode(target) != nil {
			err = errors.New("want true or false")
		}
	default:
		into.SetString(text)
	}
	if err != nil {
		d.fail(key, "%w", err)
	}
}

func (d *decoder) resolve(path string) string {
	if path == "" || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(d.folder, path)
}
