package evoters_test

import (
	"fmt"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/server/evoters"
)

// Two nodes get each key three times: twice with the same votes, and once with others. Whichever comes first wins.
func TestCallsThatShareACommitEachGetTheirOwnOutcome(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		location := newDatabase(t)
		nodes := []*ehs{newEHS(t, location, evoters.Config{}), newEHS(t, location, evoters.Config{})}
		nodes[0].fill("RK", nil)
		type outcome struct {
			votes     []evote.Vote
			recording evoters.Recording
			err       error
		}
		outcomes := make([][3]outcome, 40)
		var callers sync.WaitGroup
		for key := range outcomes {
			for attempt := range outcomes[key] {
				o := &outcomes[key][attempt]
				first := int64(1 + 10*key + 5*(attempt/2))
				for _, fact := range voters.Facts(first, first+int64(key%3)) {
					o.votes = append(o.votes, fact.Vote)
				}
				service := nodes[key*attempt%2].service
				callers.Go(func() { o.recording, o.err = service.Record(t.Context(), "RK", fmt.Sprint(key), o.votes) })
			}
		}
		callers.Wait()

		stored := nodes[0].stored("RK")
		total := 0
		for _, attempts := range outcomes {
			var added int64
			for _, o := range attempts {
				if o.err != nil {
					require.True(t, problem.Is(o.err, problem.Conflict), o.err)
					continue
				}
				added += o.recording.Added
				for i, vote := range o.votes {
					number := o.recording.FirstSeqNo + int64(i)
					require.Equal(t, evote.Fact{SeqNo: number, Vote: vote}, stored[number-1])
				}
			}
			require.Len(t, attempts[0].votes, int(added), "each key adds its votes once")
			total += int(added)
		}
		require.Len(t, stored, total)
	})
}
