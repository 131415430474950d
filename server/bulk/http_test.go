package bulk_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/gen/bulkadmin"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
)

func TestABodyWithoutMarkupIsJudgedAsItsDeclaredType(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	require.Contains(t, reasons(f.api.Post("/requests", "")), "the request is empty; want a JSON object")
	require.Contains(t, reasons(f.api.Post("/requests", "ico")), "not well-formed JSON")
}

func TestTheAdminSearchNarrowsByStateRequesterAndContext(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	f.post(companies("good", 1)).Expect(202)
	f.post(registers.Request{ID: "bad", Rows: "ico\nnone"}).Expect(422)
	for query, want := range map[string]int{
		"state=rejected":                       1,
		"outcome=rejected":                     1,
		"state=new":                            0,
		"requester=" + registers.Requester.OVM: 2,
		"requester=1":                          0,
		"context=X999.Firma":                   2,
		"context=X999.Other":                   0,
	} {
		answer := f.admin.Get("/admin/bulk/v1/requests?" + query).Expect(200)
		require.Len(t, apitest.Decode[bulkadmin.Requests](answer).Requests, want, query)
	}
}

func TestTheMonitorSaysThatASystemHasNotBeenTried(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	require.Equal(t, new("not-tried-yet"), f.monitor().Links[0].State)
}

func TestABadRetryIsNotTakenForASubmission(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	for _, body := range []string{"", `{"codes":7}`, string(companies("1", 1).JSON())} {
		f.api.Post("/requests/any/retry", body).Expect(400, `"cause":"body_invalid"`)
	}
	require.NotContains(t, f.admin.Get("/admin/bulk/v1/requests").Expect(200).Body, "requestId")
}
