package strictjson_test

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/format/strictjson"
)

func testSchema() *openapi3.Schema {
	row := openapi3.NewObjectSchema().WithProperty("kind", openapi3.NewStringSchema())
	return openapi3.NewObjectSchema().
		WithProperty("rows", openapi3.NewArraySchema().WithItems(row)).
		WithProperty("byName", openapi3.NewObjectSchema().WithAdditionalProperties(row))
}

func TestCheckAccepts(t *testing.T) {
	t.Parallel()
	for name, text := range map[string]string{
		"white space around":       " \n{} \t\r\n",
		"one key in two objects":   `{"rows":[{"kind":1},{"kind":2}],"kind":{"kind":3}}`,
		"values that look as keys": `{"a":"a","b":[{},"a","a"],"c":"\",\"a\":"}`,
		"case in a free-form map":  `{"byName":{"a":{},"A":{}}}`,
		"nothing":                  ``,
		"a cut value":              `{"a":1,"a"`,
	} {
		require.NoError(t, strictjson.Check([]byte(text), testSchema()), name)
	}
}

func TestCheckRefuses(t *testing.T) {
	t.Parallel()
	// This is as deep as encoding/json goes.
	deep := strings.Repeat("[", 9999) + `{"a":1,"a":2}` + strings.Repeat("]", 9999)
	for text, want := range map[string]string{
		"{}\n\n{}":                             "line 3: the text goes on after its JSON value",
		`{}}`:                                  "line 1: the text goes on after its JSON value",
		`1 2`:                                  "line 1: the text goes on after its JSON value",
		"{\"rows\":[],\n\"rows\":\n[]}":        "line 2: the key rows is repeated",
		`{"ROWS":[],"Rows":[]}`:                "line 1: the key rows is repeated",
		`{"rows":[],"\u0072ows":[]}`:           "line 1: the key rows is repeated",
		`{"rows":[],"row\u017f":[]}`:           "line 1: the key rows is repeated", // A long s folds to s.
		`{"rows":[{},{"kind":1,"KIND":2}]}`:    "line 1: the key rows[1].kind is repeated",
		`{"byName":{"a":{},"a":{}}}`:           "line 1: the key byName.* is repeated",
		`{"byName":{"a":{"kind":1,"Kind":2}}}`: "line 1: the key byName.*.kind is repeated",
		`{"\ud800":1,"\ud801":2}`:              "line 1: the key * is repeated", // Both decode to U+FFFD.
		deep:                                   "line 1: the key " + strings.Repeat("[0]", 10) + "… is repeated",
	} {
		require.EqualError(t, strictjson.Check([]byte(text), testSchema()), want, "%.100s", text)
	}
}

func TestCheckSequence(t *testing.T) {
	t.Parallel()
	const lines = "{\"a\":1}\n{\"a\":2}\n"
	require.NoError(t, strictjson.CheckSequence([]byte(lines), nil))
	require.EqualError(t, strictjson.CheckSequence([]byte(lines+`{"a":3,"a":4}`), nil), "line 3: the key * is repeated")
}

// FuzzCheck checks that the tokenizer reads a text as encoding/json does.
func FuzzCheck(f *testing.F) {
	for _, seed := range []string{
		`{"a":[{},"a",{"b":1,"\u0062":2}]}`,
		`{"\ud83d\ude00":1,"😀":2}`,
		"{\"\xff\":1,\"\xfe\":2}",
		`{"":-1e9,"\/":null} `,
		`01`,
		`{"a" "a" "a"}`,
		`[{]}1`,
		`{}]`,
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		err := strictjson.Check(text, nil)
		if err != nil && strings.Contains(err.Error(), "more than") {
			require.Greater(t, len(text), 10_000, "a short text passes no limit")
			return
		}
		decoder := json.NewDecoder(bytes.NewReader(text))
		var first json.RawMessage
		if decoder.Decode(&first) != nil {
			require.NoError(t, err, "a syntax error is the decoder's to report")
			return
		}
		decoder = json.NewDecoder(bytes.NewReader(first))
		decoder.UseNumber()
		goesOn := !json.Valid(text)
		require.Equal(t, goesOn || repeatsKey(t, decoder), err != nil)
	})
}

func repeatsKey(t *testing.T, decoder *json.Decoder) bool {
	t.Helper()
	next := func() json.Token {
		token, err := decoder.Token()
		require.NoError(t, err)
		return token
	}
	opening, nested := next().(json.Delim)
	if !nested {
		return false
	}
	seen := map[json.Token]bool{}
	for decoder.More() {
		if opening == '{' {
			key := next()
			if seen[key] {
				return true
			}
			seen[key] = true
		}
		if repeatsKey(t, decoder) {
			return true
		}
	}
	next()
	return false
}
