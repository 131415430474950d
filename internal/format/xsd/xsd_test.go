package xsd_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/format/xsd"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

const schema = `<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="urn:t" elementFormDefault="qualified">
<element name="a"><complexType><sequence>
  <element name="n" type="int"/>
  <element name="p" minOccurs="0">
    <simpleType><restriction base="string"><pattern value="[0-9]{4}"/></restriction></simpleType>
  </element>
  <element name="s" type="string" minOccurs="0"/>
</sequence></complexType></element></schema>`

func TestValidate(t *testing.T) {
	t.Parallel()
	testenv.NeedLibxml2(t)
	compiled, err := xsd.Compile([]byte(schema))
	require.NoError(t, err)
	for name, tc := range map[string]struct{ content, want string }{
		"valid": {
			content: "<n>1</n>",
			want:    "[]",
		},
		"huge text": {
			content: "<n>1</n><s>" + strings.Repeat("0123456789\r\n", 1_100_000) + "</s>",
			want:    "[]",
		},
		"type": {
			content: "\n<n>it's secret</n>",
			want:    "[line 2: Element 'n': … is not a valid value of the atomic type 'xs:int'.]",
		},
		"pattern": {
			content: "<n>1</n><p>secret</p>",
			want:    "[line 1: Element 'p': [facet 'pattern'] The value … is not accepted by the pattern '[0-9]{4}'.]",
		},
		"missing": {
			content: "",
			want:    "[line 1: Element 'a': Missing child element(s). Expected is ( n ).]",
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			root, err := xmldoc.Parse([]byte(`<a xmlns="urn:t">` + tc.content + `</a>`))
			require.NoError(t, err)
			require.Equal(t, tc.want, fmt.Sprint(compiled.Validate(root)))
		})
	}
	_, err = xsd.Compile([]byte(strings.Replace(schema, `"int"`, `"unknown"`, 1)))
	require.ErrorContains(t, err, "does not resolve")
}
