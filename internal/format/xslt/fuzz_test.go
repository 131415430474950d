package xslt_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/format/xslt"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

// FuzzInstructions checks that any template either works, or fails with its file's name and without its data.
func FuzzInstructions(f *testing.F) {
	f.Add(`<xsl:for-each select="//name"><a b="{concat(., 1 div 0)}"><xsl:number/></a></xsl:for-each>`)
	f.Add(`<xsl:element name="{//name}"/><xsl:message terminate="yes"><xsl:copy-of select="."/></xsl:message>`)
	f.Fuzz(func(t *testing.T, instructions string) {
		testenv.NeedLibxslt(t)
		stylesheet, err := xslt.Compile("main.xsl", map[string][]byte{"main.xsl": rule(instructions)})
		if err != nil {
			require.ErrorContains(t, err, "main.xsl")
			return
		}
		_, err = stylesheet.Transform([]byte(person))
		if err != nil {
			require.ErrorContains(t, err, "main.xsl")
			require.NotContains(t, err.Error(), "Vymyšlená")
		}
	})
}
