package xmldoc_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

func TestEncodingsReadAlike(t *testing.T) {
	t.Parallel()
	declared := func(encoding string) string {
		return `<?xml version="1.0" encoding="` + encoding + `"?>` + "\r\n<a>Řeč Šárky</a>"
	}
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(declared("UTF-8"))
	windows, _ := charmap.Windows1250.NewEncoder().String(declared("windows-1250"))
	latin2, _ := charmap.ISO8859_2.NewEncoder().String(declared("ISO-8859-2"))
	misdeclared, _ := charmap.Windows1250.NewEncoder().String(declared("UTF-8"))
	documents := []string{
		declared("UTF-8"),
		"\ufeff" + declared("utf-8"),
		"\n " + declared("UTF-16"),
		declared("windows-1250"),
		utf16,
		windows,
		latin2,
		misdeclared,
	}
	for _, document := range documents {
		root, err := xmldoc.Parse([]byte(document), charmap.Windows1250)
		require.NoError(t, err, document)
		require.Equal(t, "Řeč Šárky", root.Text())
	}
}

func TestRefusals(t *testing.T) {
	t.Parallel()
	for document, reason := range map[string]string{
		`<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>`: "line 1: a DOCTYPE is not allowed",
		strings.Repeat("<a>", 1_000_000):           "nested more than 100 deep",
		"<a>\n<b></a>":                             "line 2: not well-formed XML: </a> closes nothing",
		"<a>":                                      "it ends inside <a>",
		"<a/><b/>":                                 "second root",
		"<a/>b":                                    "text outside",
		"<p:a/>":                                   "prefix p is not declared",
		`<a p:b="1"/>`:                             "prefix p is not declared",
		`<a b="1" b="2"/>`:                         "attribute b is repeated",
		"<a>&secret</a>":                           "invalid character entity",
		"":                                         "there is no element",
		"<a>\xff</a>":                              "not UTF-8",
	} {
		_, err := xmldoc.Parse([]byte(document))
		require.ErrorContains(t, err, reason)
		require.NotContains(t, err.Error(), "secret")
	}
}

func TestAnEncodingIsRefusedAtTheLineAtFault(t *testing.T) {
	t.Parallel()
	for document, want := range map[string]string{
		"<a>\n\n\xff</a>":    "line 3: it is not UTF-8",
		"<a>\nå\n\n\xe5</a>": "line 4: the file is damaged or mixes encodings",
		"<?xml version='1.0' encoding='none'?>\n<a>\xe5</a>": `line 1: encoding "none" is unknown`,
	} {
		_, err := xmldoc.Parse([]byte(document))
		require.ErrorContains(t, err, want)
	}
}

func TestAFragmentMeansTheSameAnywhere(t *testing.T) {
	t.Parallel()
	cases := []struct{ document, want string }{
		{
			document: `<r xmlns="d" xmlns:p="p" xmlns:t="t" xmlns:unused="u"><p:a type="t:x"><b/></p:a></r>`,
			want:     `<p:a xmlns="d" xmlns:p="p" xmlns:t="t" type="t:x"><b/></p:a>`,
		},
		{
			document: `<r xmlns:p="outer"><p:a xmlns:p="inner"/></r>`,
			want:     `<p:a xmlns="" xmlns:p="inner"/>`,
		},
	}
	for _, tc := range cases {
		root, err := xmldoc.Parse([]byte(tc.document))
		require.NoError(t, err)
		require.Equal(t, tc.want, root.First().Fragment())
	}
}

func FuzzFragmentsParse(f *testing.F) {
	f.Add(`<r xmlns="d" xmlns:p="p"><p:a p:b="&lt;"><![CDATA[<]]><b/></p:a></r>`)
	f.Fuzz(func(t *testing.T, document string) {
		root, _ := xmldoc.Parse([]byte(document))
		for element := range root.Walk() {
			again, err := xmldoc.Parse([]byte(element.Fragment()))
			require.NoError(t, err)
			require.True(t, again.Is(element.Space, element.Name))
		}
	})
}
