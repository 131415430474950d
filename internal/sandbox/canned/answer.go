package canned

import (
	"encoding/json"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"
)

func (c choice) write(w http.ResponseWriter, r *http.Request) *refusal {
	var body []byte
	if mediaType := c.mediaType(r.Header.Get("Accept")); mediaType != "" {
		var found bool
		body, found = c.body(mediaType)
		if !found {
			const format = "%s has no example of its response %d as %s, and none can be made from the schema; add one"
			return refuse(http.StatusNotImplemented, format, c.operation, c.status, mediaType)
		}
		if strings.Contains(mediaType, "*") {
			mediaType = "application/json"
		}
		w.Header().Set("Content-Type", mediaType)
	}
	for name, header := range c.response.Headers {
		if value := headerExample(header, c.example); value != nil {
			w.Header().Set(name, asText(value))
		}
	}
	w.WriteHeader(c.status)
	_, _ = w.Write(body) // This fails only if the caller has gone, or the status takes no body.
	return nil
}

// mediaType returns the best of the response's types, or "" if it has no content.
func (c choice) mediaType(accept string) (best string) {
	bestRank := -1
	for _, mediaType := range slices.Sorted(maps.Keys(c.response.Content)) {
		content := c.response.Content[mediaType]
		bare, _, _ := strings.Cut(mediaType, ";")
		rank := 0
		// Each merit outweighs all that follow it.
		for _, hasMerit := range []bool{
			content != nil && content.Examples[c.example] != nil,
			strings.Contains(accept, bare),
			isJSON(mediaType),
		} {
			rank *= 2
			if hasMerit {
				rank++
			}
		}
		if rank > bestRank {
			best = mediaType
			bestRank = rank
		}
	}
	return best
}

func (c choice) body(mediaType string) (body []byte, found bool) {
	content := c.response.Content[mediaType]
	if content == nil {
		return nil, false
	}
	value := exampleAmong(content.Example, content.Examples, c.example)
	asJSON := isJSON(mediaType) || strings.Contains(mediaType, "*")
	switch {
	case value != nil:
	case asJSON:
		value = sampleOf(content.Schema)
	case content.Schema != nil && content.Schema.Value != nil:
		// A placeholder would be no XML, and no PDF.
		value = statedValue(content.Schema.Value)
	}
	text, isText := value.(string)
	// Many descriptions quote a JSON example whole.
	isQuotedJSON := strings.ContainsAny(text, "{[") && json.Valid([]byte(text))
	switch {
	case isText && (!asJSON || isQuotedJSON):
		return []byte(text), true
	case value == nil || !asJSON:
		return nil, false
	}
	body, err := json.Marshal(value)
	return append(body, '\n'), err == nil
}

// exampleAmong returns the named example, or else the lone one, or else the first by name. It is nil for none.
func exampleAmong(lone any, named openapi3.Examples, name string) any {
	if value := valueOf(named[name]); value != nil {
		return value
	}
	if lone != nil {
		return lone
	}
	for _, name := range slices.Sorted(maps.Keys(named)) {
		if value := valueOf(named[name]); value != nil {
			return value
		}
	}
	return nil
}

func valueOf(example *openapi3.ExampleRef) any {
	if example == nil || example.Value == nil {
		return nil
	}
	return example.Value.Value
}

// headerExample makes a value up only for a header that is required.
func headerExample(ref *openapi3.HeaderRef, name string) any {
	if ref == nil || ref.Value == nil {
		return nil
	}
	header := ref.Value
	if value := exampleAmong(header.Example, header.Examples, name); value != nil {
		return value
	}
	if header.Required {
		return sampleOf(header.Schema)
	}
	if header.Schema == nil || header.Schema.Value == nil {
		return nil
	}
	return header.Schema.Value.Example
}
