package reference

import (
	"cmp"
	"encoding/json"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"
)

const jsonType = "application/json"

// Example is a body as it is sent.
type Example struct {
	// Title is empty for a body's only example.
	Title, Text string
	value       any
}

// examplesOf returns the examples of a body, or else that of its schema.
func examplesOf(media *openapi3.MediaType) (examples []Example) {
	add := func(title string, value any) {
		if value != nil {
			examples = append(examples, Example{Title: title, Text: indented(value), value: value})
		}
	}
	add("", media.Example)
	for _, name := range sortedKeys(media.Examples) {
		named := media.Examples[name].Value
		add(cmp.Or(named.Summary, name), named.Value)
	}
	if len(examples) == 0 && media.Schema != nil {
		add("", media.Schema.Value.Example)
	}
	return examples
}

// indented returns a text as it is, and any other value as JSON on several lines.
func indented(value any) string { return asText(value, "  ") }

// compact is [indented] on one line.
func compact(value any) string { return asText(value, "") }

func asText(value any, indent string) string {
	if text, isText := value.(string); isText || value == nil {
		return text
	}
	var encoded strings.Builder
	encoder := json.NewEncoder(&encoded)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", indent)
	_ = encoder.Encode(value) // What was read from YAML can always be encoded.
	return strings.TrimSpace(encoded.String())
}
