package shape_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/czech/extract"
	"github.com/roadside-xroad/roadside/internal/czech/shape"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

func load(t *testing.T, files map[string]string) (*shape.Templates, error) {
	t.Helper()
	testenv.NeedLibxslt(t)
	folder := t.TempDir()
	for name, content := range files {
		require.NoError(t, os.WriteFile(filepath.Join(folder, name), []byte(content), 0o600))
	}
	return shape.Load(folder)
}

// personTemplate puts its instructions on line 4.
func personTemplate(instructions string) map[string]string {
	return map[string]string{"rob-extract.xslt": `<xsl:stylesheet version="1.0" xmlns:e="urn:roadside:extract:v1"
		xmlns:xsl="http://www.w3.org/1999/XSL/Transform"><xsl:import href="common.xslt"/>
		<xsl:template match="e:Person" mode="body">
		` + instructions + `</xsl:template></xsl:stylesheet>`}
}

func TestAnOperatorsFileReplacesOnlyItsNamesake(t *testing.T) {
	files := personTemplate(`<paragraph>Vážená paní <xsl:value-of select="e:Surname"/></paragraph>`)
	files["common.xslt"] = strings.Replace(string(shape.BuiltIn()["common.xslt"]), "<issuer>", "<issuer>Radnice ", 1)
	files["._common.xslt"] = "left by macOS"
	files["common.xslt~"] = "left by an editor"
	templates, err := load(t, files)
	require.NoError(t, err)
	for name, want := range map[string]string{"rob-extract": "Vážená paní Zkušební", "refusal": "Dobrý den"} {
		shaped, _, err := templates.Sample(name)
		require.NoError(t, err)
		assert.Regexp(t, "^Radnice .*"+want, textOf(t, shaped[0]))
	}
}

func TestABrokenTemplateIsFoundAtTheStart(t *testing.T) {
	silent := strings.Replace(string(shape.BuiltIn()["common.xslt"]), "$extract/e:Note", "$extract/e:None", 1)
	for want, files := range map[string]map[string]string{
		"rob-extract.xslt, line 4: not well-formed":      personTemplate(`<paragraph>`),
		"rob-extract.xslt, line 4: the variable x":       personTemplate(`<xsl:value-of select="$x"/>`),
		"rob-extract.xslt, line 4: a template may not":   personTemplate(`<xsl:copy-of select="document('a.xml')"/>`),
		"<document> cannot hold <h1>":                    personTemplate(`<h1>Výpis</h1>`),
		"rob-extract.xslt makes what cannot be laid out": personTemplate(`<xsl:value-of select="."/>`),
		"must show each Note":                            {"common.xslt": silent},
		"use.xslt, line 1: not well-formed":              {"use.xslt": ""},
		"rob_use.xslt would never be used":               {"rob_use.xslt": ""},
		"rob-use.xsl would never be used":                {"rob-use.xsl": ""},
	} {
		_, err := load(t, files)
		require.ErrorContains(t, err, want)
		assert.NotContains(t, err.Error(), "Zkušební")
	}
	_, err := shape.Load(filepath.Join(t.TempDir(), "absent"))
	require.ErrorContains(t, err, "folder of templates")
}

func TestAFailureOnRealDataNamesTheTemplateAndNotTheData(t *testing.T) {
	const mistake = `<xsl:if test="e:DeathPlace"><xsl:element name="{e:DeathPlace}"/></xsl:if>`
	templates, err := load(t, personTemplate(mistake))
	require.NoError(t, err)
	document := extract.Sample(extract.ROBExtract)
	document.Person.DeathPlace.Text = "Horní Vzorov"
	_, err = templates.Shape(document, shape.Letterhead{})
	require.ErrorIs(t, err, shape.ErrTemplate)
	require.EqualError(t, err, "a template is broken: rob-extract.xslt, line 4: a computed name is no XML name")
}
