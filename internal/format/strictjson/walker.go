package strictjson

import (
	"fmt"
	"slices"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/segmentio/encoding/json"
)

const (
	// maxDepth is that of encoding/json, which refuses anything deeper.
	maxDepth = 10_000
	// maxValues bounds a text that is decoded without types, where two bytes can take a hundred in memory.
	maxValues = 1_000_000
	// maxKeys bounds one object, whose keys are all remembered.
	maxKeys = 100_000
	// unlistedKey stands in a path for a key that the schema does not list.
	unlistedKey = "*"
	// maxPathSteps keeps the message about a deeply nested key short.
	maxPathSteps = 10
)

// walker goes through a text and its schema together. It does not check the
// grammar, so what it finds counts only if the value proves well-formed.
//
// The methods value, array and object start on a value's first token. They end on
// its last and return true, or return false where a key is repeated or they cannot go on.
type walker struct {
	text []byte
	// tokens come from segmentio's tokenizer, because that of encoding/json decodes and allocates each one.
	tokens *json.Tokenizer
	// steps are the path to where the walk stopped, innermost first. They are collected on the way out.
	steps []string
	// valuesLeft is how many more values the text may have.
	valuesLeft int
	// excess is the limit at which the walk stopped, if it did.
	excess string
}

func newWalker(text []byte, values int) *walker {
	return &walker{text: text, tokens: json.NewTokenizer(text), valuesLeft: values}
}

// offset is where the current token ends.
func (w *walker) offset() int { return len(w.text) - w.tokens.Remaining() }

// next moves on to a token that is no separator.
func (w *walker) next() bool {
	for w.tokens.Next() {
		if w.tokens.Delim != ',' && w.tokens.Delim != ':' {
			return true
		}
	}
	return false
}

func (w *walker) value(schema *openapi3.Schema) bool {
	w.valuesLeft--
	opens := w.tokens.Delim == '{' || w.tokens.Delim == '['
	switch {
	case opens && w.tokens.Depth >= maxDepth:
		w.excess = fmt.Sprintf("the JSON is nested more than %d deep", maxDepth)
		return false
	case w.valuesLeft < 0:
		w.excess = fmt.Sprintf("the JSON has more than %d values; send less at a time", maxValues)
		return false
	}
	switch w.tokens.Delim {
	case '{':
		return w.object(schema)
	case '[':
		return w.array(schema)
	case ']', '}':
		return false
	default:
		return true
	}
}

func (w *walker) array(schema *openapi3.Schema) bool {
	var items *openapi3.Schema
	if schema != nil && schema.Items != nil {
		items = schema.Items.Value
	}
	for index := 0; w.next() && w.tokens.Delim != ']'; index++ {
		if !w.value(items) {
			w.steps = append(w.steps, fmt.Sprintf("[%d]", index))
			return false
		}
	}
	return true
}

func (w *walker) object(schema *openapi3.Schema) bool {
	seen := map[string]bool{}
	for w.next() && w.tokens.Delim != '}' {
		if w.tokens.Kind().Class() != json.String {
			return false
		}
		found := findMember(schema, string(w.tokens.String()))
		if seen[found.key] {
			w.steps = append(w.steps, found.step())
			return false
		}
		if len(seen) == maxKeys {
			w.excess = fmt.Sprintf("an object has more than %d keys", maxKeys)
			return false
		}
		seen[found.key] = true
		if !w.next() || !w.value(found.schema) {
			w.steps = append(w.steps, found.step())
			return false
		}
	}
	return true
}

// whyStopped describes why the walk stopped in the value that begins at start.
// It returns nil if that value is within the limits, and not well-formed.
func (w *walker) whyStopped(start int) error {
	if w.excess != "" {
		return fmt.Errorf("line %d: %s", lineAt(w.text, w.offset()), w.excess)
	}
	if !beginsWithValue(w.text[start:]) {
		return nil
	}
	return fmt.Errorf("line %d: the key %s is repeated", lineAt(w.text, w.offset()), w.path())
}

// path returns the place of the repeated key, such as facts[1].idCode.
func (w *walker) path() string {
	steps := slices.Clone(w.steps)
	slices.Reverse(steps)
	if len(steps) > maxPathSteps {
		steps = append(steps[:maxPathSteps], "…")
	}
	return strings.TrimPrefix(strings.Join(steps, ""), ".")
}

// member is what a schema says of one key of an object.
type member struct {
	// key is in the schema's spelling if the schema lists it.
	key    string
	listed bool
	// schema is that of the value, or nil if nothing is known of it.
	schema *openapi3.Schema
}

func findMember(object *openapi3.Schema, key string) member {
	if object == nil {
		return member{key: key}
	}
	if property := object.Properties[key]; property != nil {
		return member{key: key, listed: true, schema: property.Value}
	}
	for name, property := range object.Properties {
		if strings.EqualFold(name, key) {
			return member{key: name, listed: true, schema: property.Value}
		}
	}
	if others := object.AdditionalProperties.Schema; others != nil {
		return member{key: key, schema: others.Value}
	}
	return member{key: key}
}

func (m member) step() string {
	if m.listed {
		return "." + m.key
	}
	return "." + unlistedKey
}
