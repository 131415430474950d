package runninglistpages_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/internal/console/consoletest"
	"github.com/roadside-xroad/roadside/internal/console/runninglistpages"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/testdb"
	"github.com/roadside-xroad/roadside/server/evoters"
)

func TestAnElectionIsOpenedAndClosed(t *testing.T) {
	t.Parallel()
	const path = "/running-list/published/RK_2027"
	db := testdb.Open(t, testenv.SQLite(t))
	provider := evoters.New(evoters.Config{Store: db.EVoters(), BatchMaxSize: 100, CacheBytes: 1 << 20})
	site := consoletest.Start(t, consoletest.Config(db, runninglistpages.New(provider, nil, nil)))
	site.RequireRoleToPost(auth.Operator, path+"/open", path+"/close")
	site.SignIn(auth.App).Get("/running-list").Expect(http.StatusOK).Lacks("Open an election")
	operator := site.SignIn(auth.Operator)

	operator.Get("/running-list/open?election=RK+2027").Expect(http.StatusBadRequest, "is not safe in an X-Road path")
	operator.Follow(operator.Get("/running-list/open?election=RK_2027")).Expect(http.StatusOK, "Open RK_2027?")
	require.Empty(t, site.Audited(audit.OpenElection))
	opened := operator.Confirm(path+"/open", "Open RK_2027?")
	opened.Expect(http.StatusOK, "The election is open", consoletest.State(console.Good, "open"), "Close the election")

	closed := operator.Confirm(path+"/close", "Close RK_2027?")
	closed.Expect(http.StatusOK, "The election is closed", "Open it again")
	operator.Confirm(path+"/open", "Open RK_2027?")

	_, err := provider.Record(t.Context(), "RK_2027", "votes", voters.Votes(1, 3))
	require.NoError(t, err)
	operator.Post(path+"/close", nil).Expect(http.StatusOK, "RK_2027 is closed", "No consumer has fetched any")
	operator.Post("/running-list/published/RK2027/open", nil).Expect(http.StatusOK, "also an election RK_2027")
	operator.Post("/running-list/published/KOV/close", nil).Expect(http.StatusNotFound)

	_, err = provider.Purge(t.Context(), "RK_2027", false)
	require.NoError(t, err)
	operator.Post(path+"/open", nil).Expect(http.StatusConflict, "has been purged")
	operator.Post(path+"/close", nil).Expect(http.StatusGone, "has been purged")
}
