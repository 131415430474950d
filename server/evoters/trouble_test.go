package evoters_test

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/gen/evotersadmin"
	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/sandbox/collector"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/server/evoters"
	"github.com/roadside-xroad/roadside/xroad"
)

const liveBatchPath = "/xroad/v1/elections/RK/evotingsbatchfrom/"

func (e *ehs) watchConsumers() {
	testenv.Background(e.t, func(ctx context.Context) { e.service.WatchConsumers(ctx, e.log.Logger()) })
}

func (e *ehs) awaitConcerns(codes ...string) {
	e.t.Helper()
	testenv.WaitFor(e.t, fmt.Sprint("the concerns ", codes), func() bool { return slices.Equal(e.concerns(), codes) })
}

func TestALastingObstacleShowsAndCanBeSkipped(t *testing.T) {
	t.Parallel()
	facts := voters.Facts(1, 2100)
	spoilt := func(spoil func(*evote.Fact)) collector.State {
		state := collector.State{Facts: slices.Clone(facts)}
		spoil(&state.Facts[1499])
		return state
	}
	shortenCode := func(f *evote.Fact) { f.IDCode = f.IDCode[1:] }
	lengthenName := func(f *evote.Fact) { f.VoterName = strings.Repeat("too long", 200) }
	for name, tc := range map[string]struct {
		state collector.State
		shown evotersadmin.CollectorState
	}{
		"a hole":       {state: collector.State{Facts: facts, Hole: 1500}, shown: "behind"},
		"a short code": {state: spoilt(shortenCode), shown: "failing"},
		"a long name":  {state: spoilt(lengthenName), shown: "failing"},
	} {
		t.Run(name, func(t *testing.T) {
			testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
				f := follow(t, newDatabase(t), collector.State{Facts: facts[:10]})
				f.watchConsumers()
				f.await("following", 10)
				f.admin.Post("/elections/RK/skip?seqNo=11", "").Expect(409, "no number holds RK up")

				f.collector.Set(tc.state)
				require.EqualValues(t, 1500, *f.await(tc.shown, 1499).Obstacle)
				require.NotContains(t, f.concerns(), "collector_hole", "a hole of a moment raises no alarm")
				testenv.WaitFor(t, "the collector's own count", func() bool {
					return strings.Contains(f.consumer.Get(lastSeqNo).Body, ":2100")
				})
				f.consumer.Get(liveBatchPath + "1500").Expect(404)
				f.ahead.Store(int64(concern.Lasting))
				f.awaitConcerns("collector_hole")

				f.admin.WithToken("app").Post("/elections/RK/skip?seqNo=1500", "").Expect(403)
				f.admin.Post("/elections/RK/skip?seqNo=1501", "").Expect(409, "held up by number 1500")
				f.admin.Post("/elections/RK/skip?seqNo=1500", "").Expect(200)
				f.await("following", 2100)
				require.Equal(t, []string{"election_numbers_skipped"}, f.concerns())
				require.Equal(t, slices.Concat(facts[:1499], facts[1500:]), f.stored("RK"))
				for from, want := range map[int64][]evote.Fact{
					900:  facts[899:1499],
					1499: facts[1498:1499],
					1500: nil,
					1501: facts[1500:],
				} {
					served, _ := f.liveBatch("RK", from)
					require.Equal(t, want, served, from)
				}
			})
		})
	}
}

func TestNoLowerNumberIsGivenWhileABacklogIsRead(t *testing.T) {
	t.Parallel()
	facts := voters.Facts(1, 3000)
	f := follow(t, testenv.SQLite(t), collector.State{Facts: facts[:1000]})
	f.await("following", 1000)
	f.stop()

	// To the provider this is the same as a start from an old backup.
	f.collector.Set(collector.State{Facts: facts, BatchDelay: 200 * time.Millisecond})
	f.start()
	f.consumer.Get(liveBatchPath + "1").Expect(200)
	testenv.WaitFor(t, "the last number", func() bool {
		answer := f.consumer.Get(lastSeqNo)
		if answer.Status == http.StatusOK {
			answer.Expect(200, ":3000")
		}
		return answer.Status == http.StatusOK
	})
}

func TestACollectorThatIsDownIsNotHidden(t *testing.T) {
	t.Parallel()
	location := testenv.SQLite(t)
	f := follow(t, location, collector.State{Facts: voters.Facts(1, 3)})
	f.watchConsumers()
	f.await("following", 3)
	f.collector.Set(collector.State{Error: "INTERNAL_SERVER_ERROR"})
	f.await("failing", 3)
	f.consumer.Get(lastSeqNo).Expect(200, ":3")

	require.NoError(t, testenv.ExecSQL(t, location, `UPDATE evoters_elections SET confirmed_at = confirmed_at - 60000`))
	f.ahead.Store(int64(concern.Lasting))
	testenv.WaitFor(t, "an error", func() bool {
		return f.consumer.Get(lastSeqNo).Status == http.StatusInternalServerError
	})
	f.awaitConcerns("collector_failing")
	f.consumer.Get(liveBatchPath + "1").Expect(200)

	f.collector.Set(collector.State{Facts: voters.Facts(1, 5), Hole: 5})
	f.await("behind", 4)
	f.collector.Set(collector.State{Error: "VOTING_END"})
	require.Contains(t, *f.await("ended", 4).Detail, "never handed out")
	require.Equal(t, []string{"collector_ended_incomplete"}, f.concerns())
	f.consumer.Get(lastSeqNo).Expect(200, ":5")
}

func TestACollectorIsAskedOnlyForWhatIsMissing(t *testing.T) {
	t.Parallel()
	facts := voters.Facts(1, 30)
	f := follow(t, testenv.SQLite(t), collector.State{})
	for last := range int64(30) {
		f.collector.Set(collector.State{Facts: facts[:last+1]})
		f.await("following", last+1)
	}
	require.LessOrEqual(t, f.collector.RecordsAsked(), f.collector.Calls(), "one new fact at a time, or one to compare")
}

func TestADamagedFactIsNotHandedOn(t *testing.T) {
	t.Parallel()
	facts := voters.Facts(1, 2500)
	for name, damage := range map[string]string{
		"another person": `UPDATE evoters_facts SET id_code = '15001010023' WHERE seq_no = %d`,
		"another name":   `UPDATE evoters_facts SET voter_name = 'KEEGI' WHERE seq_no = %d`,
		"a lost row":     `DELETE FROM evoters_facts WHERE seq_no = %d`,
	} {
		for _, seqNo := range []int64{777, 1001, 2400} {
			t.Run(fmt.Sprint(name, " at ", seqNo), func(t *testing.T) {
				t.Parallel()
				location := testenv.SQLite(t)
				e := newEHS(t, location, evoters.Config{})
				e.fill("RK", voters.Votes(1, 2500))
				require.NoError(t, testenv.ExecSQL(t, location, `DROP TRIGGER evoters_facts_never_change`))
				require.NoError(t, testenv.ExecSQL(t, location, fmt.Sprintf(damage, seqNo)))

				before, _ := e.liveBatch("RK", seqNo-10)
				require.Equal(t, facts[seqNo-11:seqNo-1], before)
				e.consumer.Get(fmt.Sprint(liveBatchPath, seqNo)).Expect(500, fmt.Sprint(`"value":`, seqNo))
				after, _ := e.draftBatch("RK", seqNo+2)
				require.Equal(t, facts[seqNo+1], after[0])
				err := e.service.Export(t.Context(), "RK", func([]evote.Fact) error { return nil })
				require.ErrorContains(t, err, fmt.Sprint("fact ", seqNo, " of RK"))
				require.Contains(t, e.concerns(), "election_damaged")
			})
		}
	}
}

func TestARefusedConsumerAndAnUnreadElectionAreConcerns(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		f := follow(t, newDatabase(t), collector.State{})
		f.watchConsumers()
		f.await("following", 0)
		f.ahead.Store(int64(concern.Lasting + time.Second))
		for range 20 {
			f.consumer.With(xroad.HeaderClient, "TEST/GOV/2/vis").Get(lastSeqNo).Expect(403)
		}
		testenv.WaitFor(t, "all refusals", func() bool {
			const summary = "TEST/GOV/2/vis was refused the running list 20 times"
			return strings.Contains(f.admin.Get("/elections").Body, summary)
		})
		require.Equal(t, []string{"election_unread", "consumer_refused"}, f.concerns())

		f.consumer.Get(lastSeqNo).Expect(200)
		f.awaitConcerns("consumer_refused")
		f.ahead.Store(int64(2 * time.Hour))
		require.Contains(t, f.concerns(), "consumer_silent")
		require.NotContains(t, f.concerns(), "consumer_refused")
	})
}

func TestLikelyMistakesAreCarriedOutWithAWarning(t *testing.T) {
	t.Parallel()
	e := newEHS(t, testenv.SQLite(t), evoters.Config{BatchMaxSize: 10})
	e.fill("RK", voters.Votes(1, 30))
	for _, name := range []string{"rk", "R_K", "Rk-"} {
		e.admin.Post("/elections/"+name+"/open", "").Expect(200, "there is also an election RK")
	}
	require.NotContains(t, e.admin.Post("/elections/RK2/open", "").Expect(200).Body, "warning")

	e.liveBatch("RK", 1)
	e.admin.Post("/elections/RK/close", "").Expect(200, "TEST/GOV/2/vis3 has fetched only 10 of its 30 facts")
	e.admin.Post("/elections/RK/open", "").Expect(200)
	e.liveBatch("RK", 21)
	e.liveBatch("RK", 11)
	require.NotContains(t, e.admin.Post("/elections/RK/close", "").Expect(200).Body, "warning")
	require.NotContains(t, e.admin.Post("/elections/RK/purge", "").Expect(200).Body, "warning")
}
