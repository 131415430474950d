package bulkpages_test

import (
	"html"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/format/sheet"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

func TestAWaitingRequestSaysWhy(t *testing.T) {
	t.Parallel()
	n := start(t)
	id := n.submit("waiting", 3)
	path := "/bulk/requests/" + id
	n.SignIn(auth.Viewer).Await(path, "No processor is at work").Expect(http.StatusOK, "Why it waits")

	operator := n.SignIn(auth.Operator)
	operator.Get(path+"/results").Expect(http.StatusOK, "has not finished", "No item has a result yet")
	operator.Get(path+"/table").ExpectDownload(sheet.CSV.ContentType(), id+"-so-far.csv")
	operator.Get(path + "/retry").ExpectRedirect(path)
}

func TestFailedItemsAreFilteredDownloadedAndRetried(t *testing.T) {
	t.Parallel()
	n := start(t)
	id := n.submit("unwanted", 3)
	path := "/bulk/requests/" + id
	n.RequireRole(auth.Operator, path+"/table", path+"/retry")
	n.RequireRoleToPost(auth.Operator, path+"/retry")
	operator := n.SignIn(auth.Operator)
	operator.Confirm(path+"/cancel", "Cancel this request?")
	request := operator.Await(path, "Retry the failed items…")
	n.SignIn(auth.Viewer).Get(path).Expect(http.StatusOK, "CANCELLED").Lacks("/results", "Retry")

	failed := operator.Get(html.UnescapeString(request.Find(`href="/console([^"]*/results\?show=[^"]*)"`)))
	failed.Expect(http.StatusOK, `value="error:CANCELLED" selected>error CANCELLED (3)`, "IČO 90000013")
	operator.Get(path+"/results?show=ok").Expect(http.StatusOK, "No item matches")
	table := operator.Get(path+"/table?show=error&format=csv").ExpectDownload(sheet.CSV.ContentType(), id+".csv")
	require.Equal(t, 3, strings.Count(table, ";error;CANCELLED;"))
	workbook := operator.Get(path+"/table?format=xlsx").ExpectDownload(sheet.XLSX.ContentType(), id+".xlsx")
	require.True(t, strings.HasPrefix(workbook, "PK"))

	operator.Get(path+"/retry").Expect(http.StatusOK, `value="error:CANCELLED" checked> 3 items`)
	operator.Post(path+"/retry", nil).Expect(http.StatusBadRequest, "Tick the items")
	ticked := url.Values{"group": {"error:CANCELLED"}}
	operator.Follow(operator.Post(path+"/retry", ticked)).Expect(http.StatusOK, "unwanted-retry1", "Retry of")
	operator.Follow(operator.Post(path+"/retry", ticked)).Expect(http.StatusOK, "unwanted-retry1", "Nothing is new")
	require.Len(t, n.Audited(audit.RetryItems), 2)

	testenv.Background(t, n.service.RunProcessor)
	request = operator.Get(path).Expect(http.StatusOK).Lacks("Retry the failed items")
	operator.Await(request.Find(`href="/console([^"]*)">Retried`), "<b>3</b>succeeded")
}
