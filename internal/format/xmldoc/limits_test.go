package xmldoc_test

import (
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

func tagWithAttributes(count int) string {
	var tag strings.Builder
	for i := range count {
		fmt.Fprintf(&tag, ` a%d='">'`, i)
	}
	return "<a" + tag.String() + "/>"
}

func TestAttributesAtEachLimitAndPastIt(t *testing.T) {
	t.Parallel()
	quotes := strings.Repeat(`<"" `, 200)
	noTags := "<!--" + quotes + "--><![CDATA[" + quotes + "]]>"
	_, err := xmldoc.Parse([]byte("<r>" + noTags + tagWithAttributes(100) + "</r>"))
	require.NoError(t, err)
	_, err = xmldoc.Parse([]byte("<r>\n" + tagWithAttributes(101) + "</r>"))
	require.EqualError(t, err, "line 2: an element has more than 100 attributes")
	_, err = xmldoc.Parse([]byte("<r>" + strings.Repeat(tagWithAttributes(20), 50_000) + "\n<b c=''/></r>"))
	require.EqualError(t, err, "line 2: there are more than 1000000 attributes")
}

// The test is not parallel, so that only its own allocations are counted.
func TestATagOfCountlessAttributesIsNotBuilt(t *testing.T) {
	document := []byte("<a" + strings.Repeat(` a=""`, 1<<20) + "/>")
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := xmldoc.Parse(document)
	runtime.ReadMemStats(&after)
	require.ErrorContains(t, err, "more than 100 attributes")
	require.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(len(document)))
}

func TestAPrefixEndsWithItsElement(t *testing.T) {
	t.Parallel()
	root, err := xmldoc.Parse([]byte(`<a xmlns:p="1" xml:lang="cs"><p:b xmlns:p="2" xmlns="3"/><p:c/><d/></a>`))
	require.NoError(t, err)
	require.Equal(t, "2", root.Find("b").Space)
	require.Equal(t, "1", root.Find("c").Space)
	require.Empty(t, root.Find("d").Space)
	_, err = xmldoc.Parse([]byte(`<a><b xmlns:p="1"/><p:c/></a>`))
	require.ErrorContains(t, err, "prefix p is not declared")
}

func TestNamespacesAtEachLimitAndPastIt(t *testing.T) {
	t.Parallel()
	opening := strings.NewReplacer(" a", " xmlns:p", "/>", ">").Replace(tagWithAttributes(100))
	closed := strings.Repeat(opening, 10) + strings.Repeat("</a>", 10)
	_, err := xmldoc.Parse([]byte("<r>" + closed + closed + "</r>"))
	require.NoError(t, err)
	_, err = xmldoc.Parse([]byte(`<r xmlns="u">` + closed + "</r>"))
	require.EqualError(t, err, "line 1: more than 1000 namespaces are declared at once")
	_, err = xmldoc.Parse([]byte(`<r xmlns="` + strings.Repeat("u", 1001) + `"/>`))
	require.EqualError(t, err, "line 1: a namespace is longer than 1000 bytes")
}
