package tabular

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAFormulaAfterASeparatorIsProtected(t *testing.T) {
	t.Parallel()
	for cell, want := range map[string]string{
		"a;=1+1":     "a;'=1+1",
		"=a\t@b; -c": "'=a\t'@b;' -c",
		`a;"=1"`:     `a;'"=1"`,
		"a;'=1":      "a;''=1",
		"a;b-c":      "a;b-c",
	} {
		require.Equal(t, want, Protect(cell))
	}
}

// FuzzProtect checks that an export can be imported again without a change.
func FuzzProtect(f *testing.F) {
	for _, seed := range []string{"a;=1+1", "'=;'';-", "\t=", `="1"`, "O'Brien; '"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, cell string) {
		protected := Protect(cell)
		require.Equal(t, cell, unprotect(protected))
		for part := range strings.SplitSeq(protected, ";") {
			require.NotRegexp(t, `^ *[=+@-]`, part)
		}
	})
}
