package e2e_test

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/gen/mirroradmin"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/sandbox/collector"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/internal/testenv/harness"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

// followed is the election that startCollector configures.
const followed = "FOLLOWED"

// electionWeek is a collector, EHS and VIS3, and the truth about who has voted.
type electionWeek struct {
	t      *testing.T
	random *rand.Rand

	collector      *collector.Collector
	held           collector.State
	securityServer *xroadtest.Server
	service        xroadtest.Service

	ehs, vis3               installation
	ehsProcess, vis3Process *harness.Process

	// voted are the personal codes of this run of the election, whether or not the collector hands them out.
	voted []string
	// invented is how many votes of the test voters have been used.
	invented int64
}

func TestAnElectionWeek(t *testing.T) {
	t.Parallel()
	for seed, database := range map[uint64]testenv.Database{1: testenv.SQLite, 2: testenv.Postgres} {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			week := beginElectionWeek(t, seed, database(t))
			rehearsalVoter := week.rehearse()
			week.startAfresh(rehearsalVoter)
			week.meetAHole()
			week.restoreTheProvider()
			week.meetALoadBalancer()
			week.loadAListTooEarly()
			week.endVoting()
			week.loadTheFinalList(rehearsalVoter)
		})
	}
}

func beginElectionWeek(t *testing.T, seed uint64, mirrorDatabase string) *electionWeek {
	t.Helper()
	w := &electionWeek{t: t, random: rand.New(rand.NewPCG(seed, 0))}
	var collectorEntry string
	w.collector, collectorEntry = startCollector(t)
	// A load balancer's answer fits no contract, so this security server does not validate.
	securityServer, err := xroadtest.Start(xroadtest.Config{Certificate: testenv.Certificate(t, "security server")})
	require.NoError(t, err)
	t.Cleanup(securityServer.Close)
	securityServer.AddClient(xroadtest.Client{ID: vis3ID, Certificates: pinOf(t, "vis3")})
	w.securityServer = securityServer

	address := testenv.FreeAddress(t)
	w.service = xroadtest.Service{ID: liveDialect.service, URL: "https://" + address + liveDialect.base}
	w.route(w.service.URL)
	provider := fmt.Sprintf("evoters: {batch_max_size: %d, allow: [%s], collectors: [%s]}",
		3+w.random.IntN(10), vis3ID, collectorEntry)
	w.ehs = install(t, "ehs", testenv.SQLite(t), listenerSection(address)+provider+"\ntakeover_after: 2s")
	w.vis3 = install(t, "vis3", mirrorDatabase, mirrorSection(securityServer, w.service.ID))
	w.ehsProcess = w.ehs.serve()
	w.vis3Process = w.vis3.serve()
	return w
}

func (w *electionWeek) rehearse() (rehearsalVoter string) {
	w.vote()
	w.awaitCompleteCopy("the rehearsal")
	w.setCollectorError("VOTING_END")
	w.awaitCopy("the rehearsal's end", "ended")
	w.vis3.output("mirror", "reconcile", w.writeFinalList(w.voted), "--election", followed)
	w.checkVoters("the rehearsal's final list")
	return w.voted[0]
}

func (w *electionWeek) startAfresh(rehearsalVoter string) {
	w.ehs.output("evoters", "close", followed)
	w.held = collector.State{}
	w.voted = nil
	w.vote()
	w.ehs.output("evoters", "purge", followed, "--forget")
	w.awaitCopy("the purge", "stopped")
	w.vis3.expectConcern("copy_stopped")

	require.Contains(w.t, w.vis3.output("mirror", "resync", followed), "final list")
	w.awaitCompleteCopy("the resync")
	require.Equal(w.t, "no vote_removed", w.answer(rehearsalVoter))
	w.vis3.expectConcern("facts_removed")
	require.Contains(w.t, w.vis3.output("mirror", "export", followed, "--removed"), rehearsalVoter)
	require.Contains(w.t, w.vis3.auditTrail("--action", "mirror.resync")[0].Detail, "0 unchanged")

	w.vis3.output("mirror", "purge", followed, "--removed")
	require.Equal(w.t, "no", w.answer(rehearsalVoter))
	require.Contains(w.t, w.vis3.output("status"), "All is well")
}

func (w *electionWeek) meetAHole() {
	w.held.Hole = int64(len(w.held.Facts) + 2 + w.random.IntN(10))
	hole := fmt.Sprint(w.held.Hole)
	w.vote()
	w.await("the hole", func(stored mirroradmin.Election) bool {
		return stored.Obstacle != nil && *stored.Obstacle == w.held.Hole
	})

	require.NoError(w.t, testenv.ExecSQL(w.t, w.ehs.database, ageCollectorTrouble))
	w.ehs.expectConcern("roadside evoters skip " + followed + " " + hole)
	w.ehs.output("evoters", "skip", followed, hole)
	w.checkVoters("the provider's skip")
	w.vis3.output("mirror", "skip", followed, hole)
	w.awaitCompleteCopy("the mirror's skip")
	require.Equal(w.t, "no numbers_skipped", w.answer(w.neverVoted()))
}

func (w *electionWeek) restoreTheProvider() {
	backup := filepath.Join(w.t.TempDir(), "backup.db")
	w.ehs.output("db", "backup", backup)
	w.vote()
	w.awaitCompleteCopy("votes after the backup")

	require.NoError(w.t, w.ehsProcess.Stop())
	w.held.BatchDelay = 100 * time.Millisecond
	w.vote()
	w.awaitCopy("the provider's outage", "failing")
	require.NoError(w.t, os.RemoveAll(w.ehs.database+"-wal"))
	require.NoError(w.t, os.RemoveAll(w.ehs.database+"-shm"))
	require.NoError(w.t, os.Rename(backup, w.ehs.database))
	w.ehsProcess = w.ehs.serve()
	w.awaitCompleteCopy("the restore")
	w.held.BatchDelay = 0
}

func (w *electionWeek) meetALoadBalancer() {
	balancer := httptest.NewTLSServer(http.NotFoundHandler())
	defer balancer.Close()
	// A mirror that has just started has not read any list of elections.
	require.NoError(w.t, w.vis3Process.Stop())
	w.route(balancer.URL)
	w.vote()
	w.vis3Process = w.vis3.serve()
	w.awaitCopy("a load balancer's 404", "failing")
	require.Equal(w.t, 1, w.vis3.run("mirror", "purge", followed).ExitCode)

	w.route(w.service.URL)
	w.awaitCompleteCopy("the way is mended")
}

func (w *electionWeek) loadAListTooEarly() {
	loaded := w.vis3.run("mirror", "reconcile", w.writeFinalList(w.voted[:5]), "--election", followed)
	require.Contains(w.t, loaded.Stdout, "look-ups do not follow it yet")
	w.checkVoters("an early list")
	w.vis3.expectConcern("final_list_early")
	w.vote()
	w.awaitCompleteCopy("votes after an early list")
	w.vis3.expectConcern("roadside mirror unload-final-list " + followed)
	w.vis3.output("mirror", "unload-final-list", followed)
}

// endVoting has votes that the collector accepts after it has ended the list.
func (w *electionWeek) endVoting() {
	w.setCollectorError("VOTING_END")
	w.vote()
	w.awaitCopy("the end", "ended")
	require.Contains(w.t, w.answer(w.voted[len(w.voted)-1]), "final_list_missing")
	w.ehs.output("evoters", "close", followed)
	w.vis3.output("mirror", "sync", "--once")
	w.checkVoters("the close")
}

func (w *electionWeek) loadTheFinalList(rehearsalVoter string) {
	loaded := w.vis3.run("mirror", "reconcile", w.writeFinalList(w.voted), "--election", followed)
	require.Contains(w.t, loaded.Stdout, "look-ups now follow it")
	for _, idCode := range w.voted {
		require.Equal(w.t, "yes", w.answer(idCode))
	}
	require.Equal(w.t, "no", w.answer(rehearsalVoter))
	require.Contains(w.t, w.vis3.output("mirror", "lookup", followed, w.neverVoted()), "has not e-voted")
	require.Contains(w.t, w.vis3.output("status"), "All is well")
}

// vote has some more people vote.
func (w *electionWeek) vote() {
	for range 20 + w.random.IntN(20) {
		w.invented++
		vote := voters.Vote(w.invented)
		w.voted = append(w.voted, vote.IDCode)
		w.held.Facts = append(w.held.Facts, evote.Fact{SeqNo: int64(len(w.held.Facts) + 1), Vote: vote})
	}
	w.collector.Set(w.held)
}

func (w *electionWeek) neverVoted() string { return voters.Vote(w.invented + 1001).IDCode }

func (w *electionWeek) setCollectorError(text string) {
	w.held.Error = text
	w.collector.Set(w.held)
}

// route has the security server send the service's calls to a URL.
func (w *electionWeek) route(url string) {
	require.NoError(w.t, w.securityServer.AddService(w.t.Context(), xroadtest.Service{ID: w.service.ID, URL: url}))
	w.securityServer.Grant(vis3ID, w.service.ID)
}

func (w *electionWeek) writeFinalList(idCodes []string) string {
	return w.vis3.write("final.csv", "idcode\n"+strings.Join(idCodes, "\n")+"\n")
}

// await waits until the mirror has noticed a step, and then looks every voter up.
func (w *electionWeek) await(step string, noticed func(mirroradmin.Election) bool) {
	w.t.Helper()
	waitFor(w.t, step, func() bool {
		status := apitest.Decode[mirroradmin.Status](w.vis3.admin("/admin/mirror/v1").Get("/status").Expect(200))
		return len(status.Elections) == 1 && noticed(status.Elections[0])
	})
	w.checkVoters(step)
}

func (w *electionWeek) awaitCopy(step, state string) {
	w.t.Helper()
	w.await(step, func(stored mirroradmin.Election) bool { return string(stored.State) == state })
}

func (w *electionWeek) awaitCompleteCopy(step string) {
	w.t.Helper()
	w.await(step, func(stored mirroradmin.Election) bool {
		return stored.State == "following" && stored.LastSeqNo == int64(len(w.held.Facts))
	})
}

// checkVoters looks everybody who has voted up through the API, and some of them by command.
func (w *electionWeek) checkVoters(step string) {
	w.t.Helper()
	for i, idCode := range w.voted {
		require.NotEqual(w.t, "no", w.answer(idCode), "%s: vote %d", step, i+1)
	}
	for _, i := range []int{w.random.IntN(len(w.voted)), len(w.voted) - 1} {
		result := w.vis3.run("mirror", "lookup", followed, w.voted[i])
		if strings.Contains(result.Stdout, "has e-voted") {
			continue
		}
		require.Regexp(w.t, "^Not certain: .*\nCaution: ", result.Stdout, "%s: vote %d", step, i+1)
		require.Equal(w.t, 1, result.ExitCode)
	}
}

// answer is a look-up in a few words: "yes" or "no", and the codes of its doubts.
func (w *electionWeek) answer(idCode string) string {
	w.t.Helper()
	response := w.vis3.admin("/admin/mirror/v1").Post("/elections/"+followed+"/lookup", lookUpBody(idCode))
	voter := apitest.Decode[mirroradmin.Voter](response.Expect(200))
	words := []string{"no"}
	if voter.EVoted {
		words[0] = "yes"
	}
	for _, doubt := range voter.Doubts {
		words = append(words, doubt.Code)
	}
	return strings.Join(words, " ")
}
