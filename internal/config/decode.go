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

	"github.com/roadside-xroad/roadside/internal/duration"
)

// nullTag marks a node without a value, as after "evoters:" alone.
const nullTag = "!!null"

// maxMistakes is how many of a file's mistakes are listed.
const maxMistakes = 100

// decoder fills structs from YAML nodes. Unlike the library's own decoding it
// remembers each key's line, and names the key in every complaint.
//
// A key is a full path, such as "admin.tokens[0].role". Mistakes are collected
// and decoding goes on, so that one run reports them all.
type decoder struct {
	file    string
	folder  string
	purpose Purpose
	// lenient holds the prefixes of the keys in which an unset variable is no error.
	lenient []string
	// lines has the line of each key that the file gives.
	lines map[string]int
	errs  []error
}

// wholeFile is what a file is decoded into: a pointer to a struct, which is checked once it has been filled.
type wholeFile interface{ check(d *decoder) }

// decodeFile reads and checks a file, and reports all its mistakes at once.
func decodeFile(path string, purpose Purpose, into wholeFile) error {
	// A letter that cannot be read does no harm in a comment, and the decoder refuses it in a value.
	const lossy = true
	content, err := readText(path, lossy)
	if err != nil {
		return err
	}
	root, err := parseYAML(content)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	d := &decoder{file: path, folder: filepath.Dir(path), purpose: purpose, lines: map[string]int{}}
	d.decode(root, reflect.ValueOf(into).Elem(), "")
	if len(d.errs) == 0 {
		into.check(d)
	}
	if more := len(d.errs) - maxMistakes; more > 0 {
		d.errs = append(d.errs[:maxMistakes], fmt.Errorf("%s: and %d more", path, more))
	}
	return errors.Join(d.errs...)
}

// source returns where a key stands or, if it is absent, the section around it.
func (d *decoder) source(key string) Source {
	for within := key; within != ""; within = parentKey(within) {
		if line, ok := d.lines[within]; ok {
			return Source{file: d.file, line: line, key: key}
		}
	}
	return Source{file: d.file, key: key}
}

// parentKey returns the key of the mapping or list that holds a key, or "" at the top.
func parentKey(key string) string {
	end := strings.LastIndexAny(key, ".[")
	return key[:max(end, 0)]
}

func (d *decoder) has(key string) bool { return d.lines[key] > 0 }

func (d *decoder) fail(key, format string, args ...any) {
	d.errs = append(d.errs, d.source(key).Errorf(format, args...))
}

func (d *decoder) decode(node *yaml.Node, into reflect.Value, key string) {
	node = resolveAlias(node)
	if into.Kind() == reflect.Pointer {
		into.Set(reflect.New(into.Type().Elem()))
		into = into.Elem()
	}
	target := into.Addr().Interface()
	if part, ok := target.(defaulter); ok {
		part.setDefaults()
	}
	if part, ok := target.(lenientSection); ok && d.purpose == ForCommand {
		d.lenient = append(d.lenient, part.serverOnlyKeys()...)
	}
	switch {
	case node.Tag == nullTag: // The defaults stand.
	case into.Kind() == reflect.Map:
		d.decodeNamed(node, into, key)
	case isScalar(into):
		d.decodeScalar(node, into, key)
	case into.Kind() == reflect.Slice:
		d.decodeList(node, into, key)
	default:
		d.decodeMapping(node, into, key)
	}
}

func isScalar(value reflect.Value) bool {
	switch value.Addr().Interface().(type) {
	case *File, encoding.TextUnmarshaler:
		return true
	}
	return value.Kind() != reflect.Struct && value.Kind() != reflect.Slice
}

// keyedField is a struct's field that the file can set, with its name there.
type keyedField struct {
	name  string
	value reflect.Value
}

// keyedFields returns the fields that have a yaml tag, in their order. It includes those of embedded structs.
func keyedFields(of reflect.Value) []keyedField {
	var fields []keyedField
	for _, field := range reflect.VisibleFields(of.Type()) {
		if name := field.Tag.Get("yaml"); name != "" {
			fields = append(fields, keyedField{name: name, value: of.FieldByIndex(field.Index)})
		}
	}
	return fields
}

func (d *decoder) decodeMapping(node *yaml.Node, into reflect.Value, key string) {
	if node.Kind != yaml.MappingNode {
		d.fail(key, "want keys with values, indented under it")
		return
	}
	fields := map[string]reflect.Value{}
	var names []string
	for _, field := range keyedFields(into) {
		fields[field.name] = field.value
		names = append(names, field.name)
	}
	for _, entry := range d.entries(node, key) {
		nameNode := entry.name
		child := strings.TrimPrefix(key+"."+nameNode.Value, ".")
		earlierLine := d.lines[child]
		d.lines[child] = nameNode.Line
		field, known := fields[nameNode.Value]
		switch {
		case !known:
			d.fail(child, "unknown key; %s", suggest(nameNode.Value, names))
		case earlierLine > 0:
			d.fail(child, "already given on line %d; keep one", earlierLine)
		default:
			d.decode(entry.value, field, child)
		}
	}
}

// suggest names the key that was probably meant, or else all the keys.
func suggest(name string, names []string) string {
	distance := func(other string) int { return levenshtein.ComputeDistance(strings.ToLower(name), other) }
	nearest := slices.MinFunc(names, func(a, b string) int { return distance(a) - distance(b) })
	if distance(nearest) <= len(nearest)/3 {
		return "did you mean " + nearest + "?"
	}
	return "the keys here are " + strings.Join(names, ", ")
}

// decodeList takes a single value as a list of one.
func (d *decoder) decodeList(node *yaml.Node, into reflect.Value, key string) {
	items := node.Content
	if node.Kind != yaml.SequenceNode {
		items = []*yaml.Node{node}
	}
	into.Set(reflect.MakeSlice(into.Type(), len(items), len(items)))
	for i, item := range items {
		child := fmt.Sprintf("%s[%d]", key, i)
		d.lines[child] = item.Line
		if item.Tag == nullTag {
			d.fail(child, "is empty; remove it")
		}
		d.decode(item, into.Index(i), child)
	}
}

// variable matches ${NAME}, and $${NAME}, which stands for that text itself.
var variable = regexp.MustCompile(`\$?\$\{([^}]*)\}`)

// expand fills in ${VAR}, and reports whether every variable was set.
// It runs after parsing, so that no secret can break the syntax.
func (d *decoder) expand(text, key string) (expanded string, complete bool) {
	complete = true
	expanded = variable.ReplaceAllStringFunc(text, func(match string) string {
		if strings.HasPrefix(match, "$$") {
			return match[1:]
		}
		name := match[len("${") : len(match)-len("}")]
		value := os.Getenv(name)
		if value != "" {
			return value
		}
		if !d.isLenient(key) {
			d.fail(key, "the environment variable %s is not set; set it, or write the value here", name)
		}
		complete = false
		return match
	})
	return expanded, complete
}

func (d *decoder) isLenient(key string) bool {
	return slices.ContainsFunc(d.lenient, func(prefix string) bool { return strings.HasPrefix(key, prefix) })
}

func (d *decoder) decodeScalar(node *yaml.Node, into reflect.Value, key string) {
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
	if err := d.setFromText(into, key, text); err != nil {
		d.fail(key, "%w", err)
	}
}

func (d *decoder) setFromText(into reflect.Value, key, text string) (err error) {
	switch target := into.Addr().Interface().(type) {
	case *File:
		*target = File{Path: d.resolve(text), Source: d.source(key)}
	case encoding.TextUnmarshaler:
		return target.UnmarshalText([]byte(strings.TrimSpace(text)))
	case *time.Duration:
		*target, err = duration.Parse(text)
		return err
	case *int:
		*target, err = strconv.Atoi(strings.ReplaceAll(text, "_", ""))
		if err != nil {
			return fmt.Errorf("%q is not a whole number", text)
		}
	case *bool:
		node := yaml.Node{Kind: yaml.ScalarNode, Value: text}
		if err := node.Decode(target); err != nil {
			return errors.New("want true or false")
		}
	default:
		into.SetString(text)
	}
	return nil
}

// resolve takes a relative path to start at the configuration's folder.
func (d *decoder) resolve(path string) string {
	if path == "" || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(d.folder, path)
}
