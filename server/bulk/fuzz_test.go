package bulk_test

import (
	"encoding/json"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"

	gen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/server/bulk"
)

func FuzzXMLRequest(f *testing.F) {
	testenv.NeedLibxml2(f)
	fuzzRequests(f, registers.Request.XML)
}

func FuzzJSONRequest(f *testing.F) { fuzzRequests(f, registers.Request.JSON) }

// fuzzRequests demands that any document is accepted or rejected. One that fits its schema must
// mean the same once it is written as JSON, which is how the commands send it on.
func fuzzRequests(f *testing.F, format func(registers.Request) []byte) {
	f.Helper()
	f.Add(format(companies("1", 2)))
	f.Add(format(people("č. 1", 2)))
	f.Add(format(registers.Request{
		ID:       "1",
		Write:    true,
		Push:     true,
		Template: `<a b="{{x}}">{{ico}}</a>`,
		Rows:     `[{"ico":6947,"x":"<"}]`,
	}))
	f.Add(format(registers.Request{
		ID:         "1",
		Context:    "ROB",
		People:     true,
		StoreAIFOs: true,
		AIFOStore:  "00000000-0000-4000-8000-00000000000A",
	}))
	f.Fuzz(func(t *testing.T, document []byte) {
		draft, checked := check(t, document)
		model, fits := draft.Model()
		if !fits {
			require.NotEmpty(t, checked.Reasons)
			return
		}
		requireSameAsJSON(t, model, checked)
	})
}

// check reads and checks a document offline, with a limit of 100 rows.
func check(t *testing.T, document []byte) (bulk.Draft, bulk.Verdict) {
	t.Helper()
	draft, err := bulk.ReadFile(document)
	require.NoError(t, err)
	checked, err := bulk.Check(t.Context(), draft, 100)
	require.NoError(t, err)
	require.Equal(t, checked.ReasonCount > 0, len(checked.Reasons) > 0)
	for _, reason := range checked.Reasons {
		validUTF8 := utf8.ValidString(reason.Message) && utf8.ValidString(reason.Column)
		require.True(t, validUTF8, "PostgreSQL must be able to store it")
		require.NotContains(t, reason.Message+reason.Column, "\x00")
	}
	return draft, checked
}

// FuzzBothFormats varies only the values in a request, since damaged documents seldom get past the schema.
func FuzzBothFormats(f *testing.F) {
	testenv.NeedLibxml2(f)
	f.Add("č. 1", `<a b="{{x}}">{{ico}}</a>`, "ico;x\n6947;<\n")
	f.Add(" a\tb ", `<?xml version="1.0"?><p:a xmlns:p="p"><!-- c -->{{ IČO }}<![CDATA[d]]></p:a>`, `[{"ico":6947}]`)
	f.Fuzz(func(t *testing.T, id, template, rows string) {
		values := id + " " + template + " " + rows
		if !utf8.ValidString(values) || !xmldoc.CanCarry(values) || strings.Contains(rows, "]]>") {
			return
		}
		request := registers.Request{ID: id, Template: template, Rows: rows}
		fromXML, checkedXML := check(t, request.XML())
		fromJSON, checkedJSON := check(t, request.JSON())
		xmlModel, xmlFits := fromXML.Model()
		jsonModel, jsonFits := fromJSON.Model()
		if xmlFits && jsonFits { // A repeat in the other format must be known as one.
			require.Equal(t, jsonModel, xmlModel)
			require.Equal(t, checkedJSON, checkedXML)
		}
		if xmlFits {
			requireSameAsJSON(t, xmlModel, checkedXML)
		}
	})
}

func requireSameAsJSON(t *testing.T, model gen.BulkRequest, checked bulk.Verdict) {
	t.Helper()
	written, err := json.Marshal(model)
	require.NoError(t, err)
	again, checkedAgain := check(t, written)
	require.Equal(t, checked, checkedAgain)
	secondModel, _ := again.Model()
	require.Equal(t, model, secondModel)
}
