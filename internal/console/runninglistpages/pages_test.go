package runninglistpages_test

import (
	"context"
	"net/http"
	"net/url"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/internal/console/consoletest"
	"github.com/roadside-xroad/roadside/internal/console/runninglistpages"
	"github.com/roadside-xroad/roadside/internal/sandbox/ehs"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/testdb"
	"github.com/roadside-xroad/roadside/internal/testenv/testmirror"
	"github.com/roadside-xroad/roadside/server/evoters"
	"github.com/roadside-xroad/roadside/server/mirror"
)

const electionPath = "/running-list/mirrored/RK"

// mirrorNode is the console of a node that has mirrored the first 10 votes of the election RK.
type mirrorNode struct {
	*consoletest.Site
	provider *ehs.Provider
	rig      *testmirror.Rig
}

func startMirror(t *testing.T) mirrorNode {
	t.Helper()
	provider := &ehs.Provider{Spelling: ehs.Live, Digests: true}
	provider.Set("RK", ehs.Election{Facts: voters.Facts(1, 10)})
	location := testenv.SQLite(t)
	rig := testmirror.New(t, location, provider)
	rig.Sync("RK")
	section := runninglistpages.New(nil, mirror.New(rig.Store), rig.Replicator)
	site := consoletest.Start(t, consoletest.Config(testdb.Open(t, location), section))
	return mirrorNode{Site: site, provider: provider, rig: rig}
}

// providerNowHas changes the election at the provider, and has the mirror ask for it.
func (n mirrorNode) providerNowHas(election ehs.Election) {
	n.provider.Set("RK", election)
	n.rig.Sync("RK")
}

// codeOf returns the personal code in the nth vote.
func codeOf(n int64) string { return voters.Vote(n).IDCode }

func lookUp(browser *consoletest.Browser, code string) consoletest.Response {
	return browser.Post(electionPath+"/lookup", url.Values{"code": {code}})
}

func TestPublishedElection(t *testing.T) {
	t.Parallel()
	db := testdb.Open(t, testenv.SQLite(t))
	provider := evoters.New(evoters.Config{Store: db.EVoters(), BatchMaxSize: 100, CacheBytes: 1 << 20})
	_, err := provider.Open(t.Context(), "KOV")
	require.NoError(t, err)
	_, err = provider.Record(t.Context(), "KOV", "first votes", voters.Votes(1, 3))
	require.NoError(t, err)
	site := consoletest.Start(t, consoletest.Config(db, runninglistpages.New(provider, nil, nil)))
	viewer := site.SignIn(auth.Viewer)

	open := consoletest.State(console.Good, "open")
	viewer.Await("/", "Facts in KOV <b>3</b>").Expect(http.StatusOK, "3 facts "+open)
	viewer.Get("/running-list").Expect(http.StatusOK, "Published here", open).Lacks("Mirrored here")
	viewer.Get("/running-list/published/KOV").Expect(http.StatusOK, "Facts <b>3</b>", "Nobody has asked")
	viewer.Get("/running-list/published/RK").Expect(http.StatusNotFound)
	viewer.Get(electionPath).Expect(http.StatusNotFound, "not switched on here")

	provider.NoteRefusal(testmirror.VIS3, "it is not on the allow list")
	testenv.Background(t, func(ctx context.Context) { provider.WatchConsumers(ctx, site.Log.Logger()) })
	viewer.Await("/running-list", "was refused the running list")
	viewer.Get("/running-list/published/KOV").Expect(http.StatusOK, "was refused the running list")

	_, err = provider.Close(t.Context(), "KOV")
	require.NoError(t, err)
	viewer.Get("/").Expect(http.StatusOK, "No election is under way")
}

func TestMirroredElection(t *testing.T) {
	t.Parallel()
	node := startMirror(t)
	viewer := node.SignIn(auth.Viewer)
	following := consoletest.State(console.Good, "following")
	viewer.Await("/", "Facts in the copy of RK <b>10</b>").Expect(http.StatusOK, following)
	viewer.Get("/running-list").Expect(http.StatusOK, "Mirrored here", following).Lacks("Published here")
	viewer.Get(electionPath).Expect(http.StatusOK, "<b>10</b>facts in the copy", "Behind the provider <b>0</b>")
	viewer.Get("/running-list/mirrored/KOV").Expect(http.StatusNotFound)
	viewer.Get("/running-list/published/RK").Expect(http.StatusNotFound, "not switched on here")
}

func TestRoles(t *testing.T) {
	t.Parallel()
	node := startMirror(t)
	node.SignIn(auth.Viewer).Get(electionPath).Expect(http.StatusOK).Lacks("Look up", "Resync")
	node.SignIn(auth.App).Get(electionPath).Expect(http.StatusOK, "Look up").Lacks("Resync")
	node.SignIn(auth.Operator).Get(electionPath).Expect(http.StatusOK, "Look up", "Resync", "Compare and load")

	node.RequireRole(auth.App, electionPath+"/lookup")
	node.RequireRoleToPost(auth.App, electionPath+"/lookup")
	node.RequireRole(auth.Operator,
		electionPath+"/final-list",
		electionPath+"/differences",
		electionPath+"/differences.csv",
	)
	node.RequireRoleToPost(auth.Operator,
		electionPath+"/verify",
		electionPath+"/resync",
		electionPath+"/final-list",
		electionPath+"/final-list/compare",
		electionPath+"/final-list/differences.csv",
		electionPath+"/unload-final-list",
	)
}

func TestLookUp(t *testing.T) {
	t.Parallel()
	node := startMirror(t)
	app := node.SignIn(auth.App)
	app.Get(electionPath+"/lookup").Expect(http.StatusOK, "Personal code").Lacks(`id="voter"`)

	code := codeOf(3)
	withSpaces := " " + code[:5] + " " + code[5:]
	found := lookUp(app, withSpaces).Expect(http.StatusOK, code+" has e-voted, according to the running list")
	found.Lacks("Not certain", "Who has looked")
	lookUp(app, codeOf(11)).Expect(http.StatusOK, codeOf(11)+" has not e-voted")
	lookUp(app, "123").Expect(http.StatusBadRequest, "Personal code:", `name="code"`)

	operator := node.SignIn(auth.Operator)
	trailOfVoter := lookUp(operator, code).Find(`id="lookups" href="/console([^"]+)"`)
	operator.Get(trailOfVoter).Expect(http.StatusOK, ">app</a>", ">operator</a>").Lacks(code)
	require.NotContains(t, node.Log.String(), code)
}

func TestLookUpShowsItsDoubts(t *testing.T) {
	t.Parallel()
	node := startMirror(t)
	app := node.SignIn(auth.App)
	const wrongCheckDigit = "10001010014"
	lookUp(app, wrongCheckDigit).Expect(http.StatusOK, "Not certain: ", "The personal code is probably mistyped")

	node.providerNowHas(ehs.Election{Ended: true})
	lookUp(app, codeOf(11)).Expect(http.StatusOK, "Not certain: ", "reach only the final list, which is not loaded")
	lookUp(app, codeOf(3)).Expect(http.StatusOK, "has e-voted").Lacks("Not certain")
}

func TestVerifyAndResync(t *testing.T) {
	t.Parallel()
	node := startMirror(t)
	operator := node.SignIn(auth.Operator)
	operator.Post(electionPath+"/verify", nil).Expect(http.StatusOK, "The copy is identical", "up to number 10")

	facts := voters.Facts(1, 10)
	facts[6].Vote = voters.Vote(99)
	node.provider.Set("RK", ehs.Election{Facts: facts})
	operator.Post(electionPath+"/verify", nil).Expect(http.StatusOK, "The copy differs", "first at number 7")
	operator.Get(electionPath).Expect(http.StatusOK, consoletest.State(console.Bad, "stopped"), "waits for you")

	begun := operator.Confirm(electionPath+"/resync", "Resync RK?")
	begun.Expect(http.StatusOK, "The resync has begun", consoletest.State(console.Busy, "running"))
	require.Len(t, node.Audited(audit.ResyncCopy), 1)

	testenv.Background(t, node.rig.Run)
	operator.Await(electionPath, "9 unchanged, 1 changed")
	lookUp(operator, codeOf(7)).Expect(http.StatusOK, "Not certain: ", "Removed from the copy by a resync")
}
