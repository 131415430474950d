package xslt_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

var manyElements = "<r>" + strings.Repeat("<a/>", 200) + "</r>"

// doubling declares the variables v0 to v40, of which each holds the one before it twice.
func doubling(format string) string {
	declarations := `<xsl:variable name="v0"><a b="c">text</a></xsl:variable>`
	for i := range 40 {
		declarations += fmt.Sprintf(format, i+1, i)
	}
	return declarations
}

func TestATemplatesMemoryIsBounded(t *testing.T) {
	texts := doubling(`<xsl:variable name="v%d" select="concat($v%[2]d, $v%[2]d)"/>`)
	trees := doubling(`<xsl:variable name="v%d">` +
		`<xsl:copy-of select="$v%[2]d"/><xsl:copy-of select="$v%[2]d"/></xsl:variable>`)
	const use = `<xsl:value-of select="$v40"/>`
	const repeats = `<xsl:for-each select="//a"><b>%s</b></xsl:for-each>`
	for name, source := range map[string][]byte{
		"local texts":  rule(texts + use),
		"global texts": sheet(texts + `<xsl:template match="/">` + use + `</xsl:template>`),
		"trees":        rule(trees + use),
		"the result":   rule(fmt.Sprintf(repeats, strings.Repeat("x", 1<<20))),
	} {
		_, err := run(t, map[string][]byte{"main.xsl": source}, manyElements)
		require.ErrorContains(t, err, "main.xsl: the template takes more than 128 MiB of memory", name)
	}
	text, err := runAlone(t, rule("sound"))
	require.NoError(t, err, "the next transformation has its own allowance")
	require.Equal(t, "sound", text)
}

func TestMemoryThatIsGivenBackDoesNotCount(t *testing.T) {
	source := rule(`<xsl:variable name="long" select="'` + strings.Repeat("x", 1<<20) + `'"/>` +
		`<xsl:for-each select="//a"><xsl:if test="concat($long, 'y')">.</xsl:if></xsl:for-each>`)
	text, err := run(t, map[string][]byte{"main.xsl": source}, manyElements)
	require.NoError(t, err)
	require.Len(t, text, 200)
}
