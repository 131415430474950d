package mirror_test

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	gen "github.com/roadside-xroad/roadside/gen/mirroradmin"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/sandbox/ehs"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/server/mirror"
)

// answer is a look-up in a few words: "yes" or "no", the list that decided, and the doubts.
func (v vis3) answer(n int64) string { return summarize(v.lookUp(n)) }

func summarize(voter gen.Voter) string {
	words := []string{"no", string(voter.Basis)}
	if voter.EVoted {
		words[0] = "yes"
	}
	for _, doubt := range voter.Doubts {
		words = append(words, doubt.Code)
	}
	return strings.Join(words, " ")
}

func (v vis3) concerns() (codes []string) {
	status := apitest.Decode[gen.Status](v.api.Get("/status").Expect(200))
	for _, c := range status.Concerns {
		codes = append(codes, c.Code)
	}
	return codes
}

// submit posts a final list of some of the test voters.
func (v vis3) submit(query string, first, last int64) apitest.Response {
	file := fmt.Sprintf(`{"election":"RK","onlinevoters":{"0000.1":{"0068":[%s]}}}`, quotedCodes(first, last))
	return v.api.Post("/elections/RK/final-list"+query, file)
}

func TestANoNeedsACompleteAndFreshCopy(t *testing.T) {
	t.Parallel()
	const minuteLater = `UPDATE mirror_elections SET synced_at = synced_at - 61000, stuck_since = stuck_since - 61000`
	for name, tc := range map[string]struct {
		provider       ehs.Election
		doubt, concern string
	}{
		"not polled": {
			provider: ehs.Election{Facts: voters.Facts(1, 50)},
			doubt:    "copy_stale",
			concern:  "copy_stale",
		},
		"a hole": {
			provider: ehs.Election{Facts: voters.Facts(1, 52), Hole: 51},
			doubt:    "copy_incomplete",
			concern:  "copy_hole",
		},
		"provider down": {
			provider: ehs.Election{CollectorDown: true},
			doubt:    "copy_incomplete",
			concern:  "copy_failing",
		},
		"a contradiction": {
			provider: ehs.Election{Facts: voters.Facts(1, 40)},
			doubt:    "copy_stopped",
			concern:  "copy_stopped",
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			location := testenv.SQLite(t)
			v := newVIS3(t, location)
			require.Equal(t, "no running-list", v.answer(55))
			require.Empty(t, v.concerns())

			v.set(tc.provider)
			require.NoError(t, testenv.ExecSQL(t, location, minuteLater))
			require.Equal(t, "no running-list "+tc.doubt, v.answer(55))
			require.Equal(t, []string{tc.concern}, v.concerns())
			if tc.doubt == "copy_stopped" {
				require.Equal(t, "yes running-list copy_stopped", v.answer(1), "the vote may be a rehearsal's")
				return
			}
			require.Equal(t, "yes running-list", v.answer(1))

			v.set(ehs.Election{Facts: voters.Facts(1, 52)})
			require.Equal(t, "no running-list", v.answer(55))
			require.Empty(t, v.concerns())
		})
	}
}

func TestACopyThatCannotBeWrittenIsNotFollowing(t *testing.T) {
	t.Parallel()
	v := newVIS3(t, testenv.SQLite(t))
	v.Store.NoteWrite("RK", errors.New("database or disk is full"))
	v.api.Get("/status").Expect(200, `"state":"failing"`, "disk is full")
	require.Equal(t, "no running-list copy_incomplete", v.answer(55))
	require.Equal(t, []string{"copy_unwritable"}, v.concerns())
	v.Sync("RK")
	require.Empty(t, v.concerns())
}

func TestAMistypedCodeGetsNoPlainNo(t *testing.T) {
	t.Parallel()
	v := newVIS3(t, testenv.SQLite(t))
	facts := voters.Facts(1, 51)
	facts[50].IDCode = "15001010035"
	v.set(ehs.Election{Facts: facts})
	for code, want := range map[string]string{
		"15001010023": "no running-list",
		"15001010024": "no running-list code_invalid",
		"00000000000": "no running-list code_invalid",
		"15001010035": "yes running-list",
	} {
		found := v.api.Post("/elections/RK/lookup", fmt.Sprintf(`{"idCode":%q}`, code)).Expect(200)
		require.Equal(t, want, summarize(apitest.Decode[gen.Voter](found)), code)
	}
}

func TestASkipStaysVisible(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		v := newVIS3(t, newDatabase(t))
		v.set(ehs.Election{Facts: voters.Facts(1, 60), Hole: 53})
		v.api.WithToken("app").Post("/elections/RK/skip?seqNo=53", "").Expect(403)
		v.api.Post("/elections/RK/skip?seqNo=53", "").Expect(200, "not handed out")
		v.Sync("RK")
		require.Equal(t, "no running-list numbers_skipped", v.answer(53))
		require.Equal(t, "yes running-list", v.answer(54))
		v.api.Get("/status").Expect(200, `"skipped":1`, "no fact for number 53")
		v.api.Get("/elections/RK/facts?after=52&limit=1").Expect(200, `"seqNo":54`)

		v.end()
		v.submit("", 1, 60).Expect(200)
		require.Equal(t, "yes final-list", v.answer(53))
		require.Equal(t, "no final-list", v.answer(61))
	})
}

func TestAnEarlyFinalListOutvotesNobody(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		v := newVIS3(t, newDatabase(t))
		v.submit("?dryRun=true", 2, 51).Expect(200, `"pending":true`, `"finalVoters":49`)
		v.api.Do(http.MethodDelete, "/elections/RK/final-list", "").Expect(404)

		v.submit("", 2, 51).Expect(200, `"pending":true`, "the provider has not ended RK")
		require.Equal(t, "yes running-list", v.answer(1))
		require.Equal(t, "no running-list final_list_disagrees", v.answer(51))
		require.Equal(t, []string{"final_list_early"}, v.concerns())

		v.set(ehs.Election{Facts: voters.Facts(1, 52)})
		require.Equal(t, "yes running-list", v.answer(52))
		v.end()
		require.Equal(t, "yes running-list final_list_disagrees", v.answer(52))
		require.Equal(t, "no final-list final_list_overtaken", v.answer(1))
		require.Equal(t, []string{"final_list_overtaken"}, v.concerns())

		v.api.Do(http.MethodDelete, "/elections/RK/final-list", "").Expect(204)
		require.Equal(t, "yes running-list", v.answer(1))
		require.Equal(t, "no running-list final_list_missing", v.answer(53))
		require.Empty(t, v.concerns())
	})
}

func TestAFinalListStopsDecidingWhenVotingGoesOn(t *testing.T) {
	t.Parallel()
	for name, load := range map[string]func(vis3){
		"after the provider's end": func(v vis3) {
			v.end()
			v.submit("", 2, 50).Expect(200)
		},
		"on an operator's word": func(v vis3) { v.submit("?votingHasEnded=true", 2, 50).Expect(200) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			v := newVIS3(t, testenv.SQLite(t))
			load(v)
			require.Equal(t, "no final-list", v.answer(1))
			require.Empty(t, v.concerns())
			v.set(ehs.Election{Facts: voters.Facts(1, 51)})
			require.Equal(t, "yes running-list", v.answer(51))
		})
	}
}

func TestAFinalListMaySpellItsElectionOtherwise(t *testing.T) {
	t.Parallel()
	v := newVIS3(t, testenv.SQLite(t))
	v.provider.Set("KOV", ehs.Election{})
	v.end()
	named := func(name, query string) apitest.Response {
		file := fmt.Sprintf(`{"election":%q,"onlinevoters":{"0000.1":{"0068":[%s]}}}`, name, quotedCodes(1, 1))
		return v.api.Post("/elections/RK/final-list"+query, file)
	}
	named("r-k", "").Expect(200, "the file calls the election")
	named("RIIGIKOGU", "").Expect(400, "not of RK")
	named("RIIGIKOGU", "?electionInFile=RIIGIKOGU").Expect(200, `"election":"RK"`)
	named("KOV", "?electionInFile=KOV").Expect(400, "another election")
}

func TestARehearsalDoesNotDecideTheElection(t *testing.T) {
	t.Parallel()
	for name, firstVotes := range map[string][]evote.Fact{
		"before the first vote": nil,
		"after it":              {{SeqNo: 1, Vote: voters.Vote(70)}},
	} {
		t.Run(name, func(t *testing.T) {
			testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
				v := newVIS3(t, newDatabase(t))
				v.end()
				v.submit("", 1, 50).Expect(200)
				v.set(ehs.Election{Facts: firstVotes})
				require.Equal(t, "no running-list copy_stopped", v.answer(70))

				_, _, err := v.Resync(t.Context(), "RK")
				require.NoError(t, err)
				v.api.Get("/elections/RK/resync").Expect(200, `"finalListUnloaded":true`)
				v.set(ehs.Election{Facts: []evote.Fact{{SeqNo: 1, Vote: voters.Vote(70)}}})
				require.Equal(t, "yes running-list", v.answer(70))
				require.Equal(t, "no running-list vote_removed", v.answer(1))
				require.Len(t, v.lookUp(49).RemovedVotes, 2)
				require.Equal(t, []string{"facts_removed"}, v.concerns())
				var removed []evote.Fact
				err = mirror.New(v.Store).ExportRemoved(t.Context(), "RK", func(page []evote.Fact) error {
					removed = append(removed, page...)
					return nil
				})
				require.NoError(t, err)
				require.Equal(t, voters.Facts(1, 50), removed)

				v.api.Post("/elections/RK/purge?removed=true", "").Expect(200, `"following"`)
				require.Equal(t, "no running-list", v.answer(1))
				require.Empty(t, v.concerns())
			})
		})
	}
}

func TestADamagedCopyIsNotHandedOn(t *testing.T) {
	t.Parallel()
	for name, damage := range map[string]string{
		"another person": `UPDATE mirror_facts SET id_code = '15001010023' WHERE seq_no = 1777`,
		"a lost row":     `DELETE FROM mirror_facts WHERE seq_no = 1777`,
		"a lost page":    `DELETE FROM mirror_facts WHERE seq_no > 1000 AND seq_no <= 2000`,
	} {
		t.Run(name, func(t *testing.T) {
			testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
				location := newDatabase(t)
				v := newVIS3(t, location)
				v.set(ehs.Election{Facts: voters.Facts(1, 2500)})
				require.NoError(t, testenv.ExecSQL(t, location, damage))
				v.api.Get("/elections/RK/facts").Expect(200)
				v.api.Get("/elections/RK/facts?after=1770&limit=10").Expect(500, "the database is damaged")
				err := mirror.New(v.Store).Export(t.Context(), "RK", func([]evote.Fact) error {
					return errors.New("a page of a damaged copy was written")
				})
				require.ErrorContains(t, err, "the database is damaged")
				require.Equal(t, "no running-list copy_damaged", v.answer(1777))
				require.Equal(t, []string{"copy_damaged"}, v.concerns())

				_, _, err = v.Resync(t.Context(), "RK")
				require.NoError(t, err)
				require.Equal(t, "yes running-list", v.answer(1777))
			})
		})
	}
}
