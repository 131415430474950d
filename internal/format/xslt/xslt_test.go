package xslt_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/format/xslt"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

const person = `<person><name>Zkušební &lt;b&gt; &amp; Vymyšlená</name></person>`

// sheet puts its declarations on line 2.
func sheet(declarations string) []byte {
	return []byte(`<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">` + "\n" +
		declarations + "\n</xsl:stylesheet>")
}

// rule puts its instructions on line 3.
func rule(instructions string) []byte {
	return sheet(`<xsl:template match="/"><out>` + "\n" + instructions + `</out></xsl:template>`)
}

func run(t *testing.T, files map[string][]byte, input string) (string, error) {
	t.Helper()
	testenv.NeedLibxslt(t)
	stylesheet, err := xslt.Compile("main.xsl", files)
	if err != nil {
		return "", err
	}
	result, err := stylesheet.Transform([]byte(input))
	if err != nil {
		return "", err
	}
	root, err := xmldoc.Parse(result)
	require.NoError(t, err)
	return root.Text(), nil
}

func runAlone(t *testing.T, source []byte) (string, error) {
	t.Helper()
	return run(t, map[string][]byte{"main.xsl": source}, person)
}

func TestDataStaysTextInAnyEncodingOfTheStylesheet(t *testing.T) {
	declared := `<?xml version="1.0" encoding="windows-1250"?>` +
		string(sheet(`<xsl:output encoding="ISO-8859-2"/>
			<xsl:template match="/"><out>`+"\xf8"+` <xsl:value-of select="//name"/></out></xsl:template>`))
	text, err := runAlone(t, []byte(declared))
	require.NoError(t, err)
	assert.Equal(t, "ř Zkušební <b> & Vymyšlená", text)
}

func TestImportsComeFromTheGivenFiles(t *testing.T) {
	files := map[string][]byte{
		"main.xsl": sheet(`<xsl:import href="common.xsl"/><xsl:include href="more.xsl"/>
			<xsl:variable name="word" select="'own'"/>
			<xsl:template match="/"><out><xsl:call-template name="greet">
				<xsl:with-param name="whom" select="$more"/></xsl:call-template></out></xsl:template>`),
		"common.xsl": sheet(`<xsl:variable name="word" select="'common'"/>
			<xsl:template name="greet"><xsl:param name="whom"/>
				<xsl:value-of select="concat($word, ' ', $whom)"/></xsl:template>`),
		"more.xsl": sheet(`<xsl:variable name="more" select="'more'"/>`),
	}
	text, err := run(t, files, person)
	require.NoError(t, err)
	assert.Equal(t, "own more", text)

	files["more.xsl"] = sheet(`<xsl:variable name="more" select="$absent"/>`)
	_, err = run(t, files, person)
	require.EqualError(t, err, "more.xsl, line 2: the variable absent is not declared")

	files["more.xsl"] = sheet(`<xsl:include href="main.xsl"/>`)
	_, err = run(t, files, person)
	require.ErrorContains(t, err, "recursion")
}

func TestAMistakeHasItsLineAndNoData(t *testing.T) {
	const branching = `<xsl:template match="/" name="r"><xsl:param name="n" select="60"/><xsl:if test="$n">` +
		`<xsl:call-template name="r"><xsl:with-param name="n" select="$n - 1"/></xsl:call-template>` +
		`<xsl:call-template name="r"><xsl:with-param name="n" select="$n - 1"/></xsl:call-template>` +
		`</xsl:if></xsl:template>`
	const endless = `<xsl:template match="/" name="r"><xsl:param name="p" select="string(.)"/>` +
		`<xsl:call-template name="r"/></xsl:template>`
	for want, source := range map[string][]byte{
		"line 1: not well-formed XML":             {},
		"line 3: not well-formed XML":             rule(`<open>`),
		"not a stylesheet":                        []byte(`<html/>`),
		"line 3: xsl:value-of : could not":        rule(`<xsl:value-of select="a["/>`),
		"line 3: xsltStylePreCompute: unknown":    rule(`<xsl:valueof select="."/>`),
		"line 3: the variable absent is not":      rule(`<xsl:value-of select="$absent"/>`),
		"line 3: there is no template named gone": rule(`<xsl:call-template name="gone"/>`),
		"line 3: XSLT 1.0 has no function upper":  rule(`<xsl:value-of select="upper-case(.)"/>`),
		"line 3: a function has the wrong number": rule(`<xsl:value-of select="substring(.)"/>`),
		"line 3: an expression has the wrong":     rule(`<xsl:for-each select="string(.)">x</xsl:for-each>`),
		"line 3: a computed name is no XML name":  rule(`<xsl:element name="{//name}"/>`),
		"line 3: disable-output-escaping":         rule(`<xsl:value-of select="." disable-output-escaping="yes"/>`),
		"line 2: a template must make XML":        sheet(`<xsl:output method="text"/>`),
		"line 2: templates are nested more than":  sheet(endless),
		"line 2: the template takes too many":     sheet(branching),
		"stopped itself": rule(
			`<xsl:message terminate="yes"><xsl:value-of select="//name"/></xsl:message>`),
	} {
		t.Run(want, func(t *testing.T) {
			_, err := runAlone(t, source)
			require.ErrorContains(t, err, want)
			require.ErrorAs(t, err, new(*xslt.Error))
			assert.True(t, strings.HasPrefix(err.Error(), "main.xsl"), err)
			assert.NotContains(t, err.Error(), "Zkušební")
		})
	}
}

func TestNoFileAndNoServerIsReached(t *testing.T) {
	folder := t.TempDir()
	file := filepath.Join(folder, "other.xsl")
	require.NoError(t, os.WriteFile(file, sheet(""), 0o600))
	server := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {
		t.Error("the server was called")
	}))
	defer server.Close()

	const exslt = `xmlns:exsl="http://exslt.org/common" extension-element-prefixes="exsl"`
	const denied = "may not read or write"
	for _, target := range []string{file, "file://" + file, server.URL + "/other.xsl"} {
		doctype := `<!DOCTYPE x [<!ENTITY e SYSTEM "` + target + `">]>`
		for source, want := range map[string]string{
			string(rule(`<xsl:copy-of select="document('` + target + `')"/>`)):       denied,
			string(sheet(`<xsl:import href="` + target + `"/>`)):                     "can name only main.xsl",
			string(sheet(`<xsl:include href="` + target + `"/>`)):                    "can name only main.xsl",
			string(rule(`<xsl:document href="` + target + `.new">x</xsl:document>`)): denied,
			strings.Replace(string(rule(`<exsl:document href="`+target+`.new">x</exsl:document>`)),
				"version=", exslt+" version=", 1): "extension elements are not available",
			doctype + string(rule("&e;")): "DOCTYPE",
		} {
			_, err := runAlone(t, []byte(source))
			require.ErrorContains(t, err, want, source)
		}
		_, err := run(t, map[string][]byte{"main.xsl": rule("")}, doctype+"<x>&e;</x>")
		require.ErrorContains(t, err, "DOCTYPE")
	}
	entries, err := os.ReadDir(folder)
	require.NoError(t, err)
	assert.Len(t, entries, 1)
}

func TestBadInputIsRefused(t *testing.T) {
	for _, input := range []string{"", "<open>"} {
		_, err := run(t, map[string][]byte{"main.xsl": rule("")}, input)
		require.ErrorContains(t, err, "input of the template is not well-formed")
	}
}

func TestConcurrentRunsKeepTheirOwnResultsAndErrors(t *testing.T) {
	testenv.NeedLibxslt(t)
	files := map[string][]byte{"main.xsl": rule(`<xsl:value-of select="n"/>
		<xsl:if test="n mod 2"><xsl:value-of select="$odd"/></xsl:if>`)}
	shared, err := xslt.Compile("main.xsl", files)
	require.NoError(t, err)
	var group sync.WaitGroup
	for n := range 16 {
		group.Go(func() {
			_, err := xslt.Compile("main.xsl", files)
			assert.NoError(t, err)
		})
		group.Go(func() {
			for range 50 {
				result, err := shared.Transform(fmt.Appendf(nil, "<n>%d</n>", n))
				if n%2 == 1 {
					assert.EqualError(t, err, "main.xsl, line 4: the variable odd is not declared")
				} else {
					assert.Contains(t, string(result), fmt.Sprintf("<out>%d</out>", n))
				}
			}
		})
	}
	group.Wait()
}
