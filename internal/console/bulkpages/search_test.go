package bulkpages_test

import (
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/internal/console/bulkpages"
	"github.com/roadside-xroad/roadside/internal/console/consoletest"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/testdb"
	"github.com/roadside-xroad/roadside/server/bulk"
)

var listedRequest = regexp.MustCompile(`href="/console/bulk/requests/[^"]+">([^<]+)<`)

func TestFilters(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		n := startOn(t, newDatabase(t))
		operator := n.SignIn(auth.Operator)
		stop := testenv.Background(t, n.service.RunProcessor)
		operator.Await("/bulk/requests/"+n.submit("done", 1), "Finished: ok")
		stop()
		rejected := registers.Request{ID: "wrong", Context: "ROS", Rows: "ico\nnone\n"}
		n.api.Post("/requests", string(rejected.JSON())).Expect(http.StatusUnprocessableEntity)
		operator.Await("/bulk/requests/"+n.submit("waiting", 1), consoletest.State(console.Busy, "processing"))

		all := []string{"waiting", "wrong", "done"}
		for query, want := range map[string][]string{
			"state=rejected":                            {"wrong"},
			"state=processing":                          {"waiting"},
			"outcome=ok":                                {"done"},
			"outcome=rejected":                          {"wrong"},
			"outcome=partial":                           nil,
			"context=ROS&state=rejected":                {"wrong"},
			"context=ROB":                               nil,
			"requester=" + requester.OVM:                all,
			"requester=" + strconv.Itoa(requester.Code): all,
			"requester=" + requester.Client.String():    all,
			"requester=" + requester.OVM[:4]:            nil,
			"requester=%25":                             nil,
			"requester=%00":                             nil,
		} {
			page := operator.Get("/bulk/requests?" + query).Expect(http.StatusOK)
			var listed []string
			for _, match := range listedRequest.FindAllStringSubmatch(page.Body, -1) {
				listed = append(listed, match[1])
			}
			require.Equal(t, want, listed, query)
		}
		operator.Get("/bulk").Expect(http.StatusOK, `href="/console/bulk/requests?state=rejected"><b>1</b>`)
	})
}

func TestASystemIsUpOnlyOnceItHasAnswered(t *testing.T) {
	t.Parallel()
	n := start(t)
	viewer := n.SignIn(auth.Viewer)
	notTried := consoletest.State(console.Plain, "not tried yet")
	viewer.Get("/").Expect(http.StatusOK, "ISSS"+notTried, "ISZR"+notTried)
	testenv.Background(t, n.service.RunProcessor)
	viewer.Await("/bulk/requests/"+n.submit("first", 1), "Finished: ok")
	viewer.Get("/").Expect(http.StatusOK, "ISSS"+consoletest.State(console.Good, "up"), "ISZR"+notTried)

	db := testdb.Open(t, testenv.SQLite(t))
	alone := bulk.New(bulk.Config{Store: db.Bulk(), Log: n.Log.Logger()})
	page := consoletest.Start(t, consoletest.Config(db, bulkpages.New(alone))).SignIn(auth.Viewer).Get("/")
	page.Expect(http.StatusOK, "ISZR"+consoletest.State(console.Plain, "not configured"))
}

func TestOnlyAnOperatorSeesWhoAskedAndWhy(t *testing.T) {
	t.Parallel()
	n := start(t)
	path := "/bulk/requests/" + n.submit("asked", 1)
	user := "<dd>" + registers.Requester.User + "</dd>"
	n.SignIn(auth.App).Get(path).Expect(http.StatusOK).Lacks(user, registers.Requester.Purpose)

	operator := n.SignIn(auth.Operator)
	operator.Get(path).Expect(http.StatusOK, user, registers.Requester.Subject, registers.Requester.Purpose)
	operator.Header.Set("Roadside-Refresh", "1")
	operator.Get(path).Expect(http.StatusOK).Lacks(user)
	require.Len(t, n.Audited(audit.ReadHeader), 1)
}

func TestTickedRequestsAreCancelled(t *testing.T) {
	t.Parallel()
	n := start(t)
	operator := n.SignIn(auth.Operator)
	stop := testenv.Background(t, n.service.RunProcessor)
	done := n.submit("done", 1)
	operator.Await("/bulk/requests/"+done, "Finished: ok")
	stop()
	unwanted := n.submit("unwanted", 1)
	operator.Get("/bulk/requests").Expect(http.StatusOK, "Select unwanted").Lacks("Select done")
	n.SignIn(auth.App).Get("/bulk/requests").Expect(http.StatusOK).Lacks("Select unwanted")
	n.RequireRoleToPost(auth.Operator, "/bulk/cancel")

	ticked := url.Values{"id": {unwanted, done, "unknown"}}
	operator.Get("/bulk/cancel?all").Expect(http.StatusBadRequest, "Nothing is selected")
	operator.Get("/bulk/cancel?"+ticked.Encode()).Expect(http.StatusOK, "Cancel 3 requests?")
	require.Empty(t, n.Audited(audit.CancelRequest))
	operator.Post("/bulk/cancel", ticked).Expect(http.StatusOK, "1 request cancelled", "2 refused", "already finished")

	testenv.Background(t, n.service.RunProcessor)
	operator.Await("/bulk/requests?outcome=cancelled", unwanted).Lacks(done)
}
