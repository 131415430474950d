// Package strictjson finds what encoding/json silently drops from a JSON text (RFC 8259):
// whatever follows the first value, and all but the last value of a repeated key.
//
// Keys are compared without their escapes. The keys that a schema lists as
// properties are also compared without regard to case, because encoding/json
// decodes all such spellings into one field. Any other key belongs to a
// free-form map, where "a" and "A" are two entries.
//
// Text that is not well-formed is no fault here: its decoder reports that.
// Errors quote no key but the schema's own, since any other may be personal data.
package strictjson

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"

	"github.com/getkin/kin-openapi/openapi3"
)

// whiteSpace is that of RFC 8259, section 2.
const whiteSpace = " \t\r\n"

// Check returns an error if a text repeats a key, goes on after its value, or passes a limit.
// The schema may be nil.
func Check(text []byte, schema *openapi3.Schema) error {
	w := newWalker(text, maxValues)
	w.next()
	if !w.value(schema) {
		return w.whyStopped(0)
	}
	rest := bytes.TrimLeft(text[w.offset():], whiteSpace)
	if len(rest) == 0 || !beginsWithValue(text) {
		return nil
	}
	return fmt.Errorf("line %d: the text goes on after its JSON value", lineAt(text, len(text)-len(rest)))
}

// CheckSequence is [Check] for a text that may hold any number of values, as JSON Lines does.
func CheckSequence(text []byte, schema *openapi3.Schema) error {
	w := newWalker(text, math.MaxInt)
	for start := 0; w.next(); start = w.offset() {
		if !w.value(schema) {
			return w.whyStopped(start)
		}
	}
	return nil
}

// beginsWithValue reports whether a text's first value is well-formed. It is
// several times slower than a walk, so it only confirms what a walk has found.
func beginsWithValue(text []byte) bool {
	return json.NewDecoder(bytes.NewReader(text)).Decode(&skipped{}) == nil
}

// skipped is a target for decoding that takes any value and keeps nothing of it.
type skipped struct{}

func (*skipped) UnmarshalJSON([]byte) error { return nil }

func lineAt(text []byte, offset int) int { return 1 + bytes.Count(text[:offset], []byte{'\n'}) }
