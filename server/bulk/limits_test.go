package bulk_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/server/bulk"
)

func TestARequestAtEachLimitAndPastIt(t *testing.T) {
	t.Parallel()
	testenv.NeedLibxml2(t)
	const one = "ico\n6947"
	for _, tc := range []struct {
		limit   int
		code    string
		request func(n int) registers.Request
	}{
		{100, "too_large", func(n int) registers.Request { return companies("1", n) }}, // The limit is in check.
		{100, "schema", func(n int) registers.Request { return companies(strings.Repeat("č", n), 1) }},
		{200, "schema", func(n int) registers.Request {
			items := make([]string, n)
			for i := range items {
				items[i] = fmt.Sprint("I", i)
			}
			return registers.Request{ID: "1", Rows: one, DataItems: strings.Join(items, " ")}
		}},
		{1000, "schema", func(n int) registers.Request {
			return registers.Request{ID: "1", Uploads: slices.Repeat([]string{strings.Repeat("0", 64)}, n)}
		}},
		{256 << 10, "template", func(n int) registers.Request {
			text := strings.Repeat("x", n-len("<a></a>"))
			return registers.Request{ID: "1", Rows: one, Template: "<a>" + text + "</a>"}
		}},
		{100, "template", func(n int) registers.Request {
			return registers.Request{ID: "1", Rows: one, Template: strings.Repeat("<a>", n) + strings.Repeat("</a>", n)}
		}},
		{10_000, "bad_value", func(n int) registers.Request {
			return registers.Request{ID: "1", Template: "<a>{{x}}</a>", Rows: "ico,x\n6947," + strings.Repeat("č", n)}
		}},
	} {
		_, checked := check(t, tc.request(tc.limit).JSON())
		require.Empty(t, checked.Reasons, tc.limit)
		for _, document := range [][]byte{tc.request(tc.limit + 1).JSON(), tc.request(tc.limit + 1).XML()} {
			_, checked = check(t, document)
			require.NotEmpty(t, checked.Reasons, tc.limit)
			require.Equal(t, tc.code, checked.Reasons[0].Code)
		}
	}
}

func TestOnlyTheFirstReasonsAreListed(t *testing.T) {
	t.Parallel()
	draft, err := bulk.ReadFile(registers.Request{ID: "1", Rows: "ico\n" + strings.Repeat("12345678\n", 1001)}.JSON())
	require.NoError(t, err)
	checked, err := bulk.Check(t.Context(), draft, 2000)
	require.NoError(t, err)
	require.Len(t, checked.Reasons, 1000)
	require.Equal(t, 1001, checked.ReasonCount)
}

func TestDeepJSONIsRejected(t *testing.T) {
	t.Parallel()
	_, checked := check(t, []byte(`{"a":`+strings.Repeat("[", 10_000)+strings.Repeat("]", 10_000)+"}"))
	require.Contains(t, checked.Reasons[0].Message, "nested more than 10000 deep")
}

func TestLimitsOfTheAdminAPIAndOfE153(t *testing.T) {
	t.Parallel()
	e := newEGON(t, testenv.SQLite(t))
	e.admin.Get("/admin/bulk/v1/requests?limit=500").Expect(200)
	e.admin.Get("/admin/bulk/v1/requests?limit=501").Expect(400)

	transport := &http.Transport{TLSClientConfig: clientTLS(t, "ais", "fais")}
	client := apitest.NewClient(t, e.url, transport).With("Expect", "100-continue")
	oversized := strings.Repeat(" ", server.DefaultMaxBodyBytes+1)
	client.Post("/E153", oversized).Expect(500, "soap:Client", "over the limit")
}
