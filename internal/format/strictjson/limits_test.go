package strictjson_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/format/strictjson"
)

func TestATextAtEachLimitAndPastIt(t *testing.T) {
	t.Parallel()
	for _, tc := range []struct {
		limit int
		cause string
		text  func(n int) string
	}{
		{
			limit: 10_000,
			cause: "line 1: the JSON is nested more than 10000 deep",
			text:  func(n int) string { return strings.Repeat("[", n) + "1" + strings.Repeat("]", n) },
		},
		{
			limit: 1_000_000,
			cause: "line 1: the JSON has more than 1000000 values",
			text:  func(n int) string { return "[0" + strings.Repeat(",0", n-2) + "]" },
		},
		{limit: 100_000, cause: "line 1: an object has more than 100000 keys", text: objectOfKeys},
	} {
		require.NoError(t, strictjson.Check([]byte(tc.text(tc.limit)), nil))
		require.ErrorContains(t, strictjson.Check([]byte(tc.text(tc.limit+1)), nil), tc.cause)
	}
}

func objectOfKeys(n int) string {
	members := make([]string, n)
	for i := range members {
		members[i] = fmt.Sprintf(`"%d":0`, i)
	}
	return "{" + strings.Join(members, ",") + "}"
}

func TestASequenceMayHaveAnyNumberOfValues(t *testing.T) {
	t.Parallel()
	require.NoError(t, strictjson.CheckSequence([]byte(strings.Repeat("0\n", 1_000_001)), nil))
}

// FuzzCheckItems holds the count to that of the decoded value.
func FuzzCheckItems(f *testing.F) {
	for _, seed := range []string{`[]`, `[[],[[1]],{}]`, `{"a":[{"b":"[,,]","c":[null,2]}],"d":[]}`, `]],[`} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		_ = strictjson.CheckItems(text, 1) // A text that is not JSON only has to be survived.
		var value any
		if json.Unmarshal(text, &value) != nil || strictjson.Check(text, nil) != nil {
			return
		}
		items := countItems(value)
		require.NoError(t, strictjson.CheckItems(text, items))
		require.Error(t, strictjson.CheckItems(text, items-1))
	})
}

func countItems(value any) (items int) {
	switch value := value.(type) {
	case []any:
		for _, item := range value {
			items += 1 + countItems(item)
		}
	case map[string]any:
		for _, member := range value {
			items += countItems(member)
		}
	}
	return items
}
