package testenv

import (
	"errors"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/format/xsd"
)

// NeedLibxml2 skips a test if libxml2 is absent, or fails it under make test.
func NeedLibxml2(tb testing.TB) {
	tb.Helper()
	_, err := xsd.Compile([]byte(`<schema xmlns="http://www.w3.org/2001/XMLSchema"/>`))
	if errors.Is(err, xsd.ErrNoLibrary) {
		Missing(tb, "libxml2", "libxml2")
	}
}

var schemas = struct {
	sync.Mutex
	byName map[string]*xsd.Schema
}{byName: map[string]*xsd.Schema{}}

// OfficialSchema compiles a schema from the [Reference] folder.
func OfficialSchema(tb testing.TB, name string) *xsd.Schema {
	tb.Helper()
	NeedLibxml2(tb)
	path := Reference(tb, name)
	schemas.Lock()
	defer schemas.Unlock()
	if schemas.byName[name] == nil {
		compiled, err := xsd.CompileFile(path)
		require.NoError(tb, err)
		schemas.byName[name] = compiled
	}
	return schemas.byName[name]
}

// AssertOfficial is [AssertValid] against an official schema. Without that file it checks nothing.
func AssertOfficial(tb testing.TB, name string, element *xmldoc.Element) {
	tb.Helper()
	if _, found := FindReference(name); found {
		AssertValid(tb, OfficialSchema(tb, name), element)
	}
}

// AssertValid checks an element, as if it stood alone, against a schema. It may be called from any goroutine.
func AssertValid(tb testing.TB, schema *xsd.Schema, element *xmldoc.Element) {
	tb.Helper()
	alone, err := xmldoc.Parse([]byte(element.Fragment()))
	if assert.NoError(tb, err) {
		assert.Empty(tb, schema.Validate(alone), element.Name)
	}
}
