package store_test

import (
	"context"
	"errors"
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/testdb"
	"github.com/roadside-xroad/roadside/store/evoters"
)

func appendVotes(t *testing.T, s *evoters.Store, name string, votes []evote.Vote) evoters.Election {
	t.Helper()
	err := s.Upsert(t.Context(), name, func(tx *evoters.Tx) error { return tx.Append(t.Context(), votes) })
	require.NoError(t, err)
	election, err := s.Election(t.Context(), name)
	require.NoError(t, err)
	return election
}

func TestEVotersFactsAndDigests(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		location := newDatabase(t)
		ctx := t.Context()
		s := testdb.Open(t, location).EVoters()
		appendVotes(t, s, "OTHER", voters.Votes(900, 902))
		appendVotes(t, s, "RK", voters.Votes(1, 7))
		election := appendVotes(t, s, "RK", voters.Votes(8, 250))
		require.Equal(t, evote.Head{}.After(voters.Facts(1, 250)), election.Head)

		facts, err := s.Facts(ctx, election.ID, 4, 1000)
		require.NoError(t, err)
		require.Equal(t, voters.Facts(5, 250), facts)
		head, found, err := s.HeadAt(ctx, election.ID, 101)
		require.NoError(t, err)
		require.True(t, found)
		require.Equal(t, evote.Head{}.After(voters.Facts(1, 101)), head)

		failure := errors.New("changed my mind")
		err = s.Update(ctx, "RK", func(tx *evoters.Tx) error {
			return errors.Join(tx.Append(ctx, voters.Votes(1, 5)), failure)
		})
		require.ErrorIs(t, err, failure)
		election = appendVotes(t, s, "RK", voters.Votes(1, 1))
		require.EqualValues(t, 251, election.Head.SeqNo, "a rollback leaves no gap")

		require.ErrorContains(t, testenv.ExecSQL(t, location, `UPDATE evoters_facts SET district = 0`), "never change")
		for _, unknown := range []string{"rk", "a\x00", "\xff"} {
			_, err = s.Election(ctx, unknown)
			require.True(t, problem.Is(err, problem.NotFound), "%q: %v", unknown, err)
		}
	})
}

func TestEVotersConcurrentWritersLeaveNoGapForAReaderToSee(t *testing.T) {
	t.Parallel()
	const (
		writers  = 4
		rounds   = 25
		perRound = 3
	)
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		location := newDatabase(t)
		reader := testdb.Open(t, location).EVoters()
		electionID := appendVotes(t, reader, "RK", nil).ID
		group, ctx := errgroup.WithContext(t.Context())
		appendRound := func(tx *evoters.Tx) error { return tx.Append(ctx, voters.Votes(1, perRound)) }
		for range writers {
			// Each writer has connections of its own, as another process would.
			writer := testdb.Open(t, location).EVoters()
			group.Go(func() error {
				for range rounds {
					if err := writer.Update(ctx, "RK", appendRound); err != nil {
						return err
					}
				}
				return nil
			})
		}
		var seen evote.Head
		group.Go(func() (err error) {
			seen, err = readWithoutGaps(ctx, reader, electionID, writers*rounds*perRound)
			return err
		})
		require.NoError(t, group.Wait())
		require.Equal(t, seen, appendVotes(t, reader, "RK", nil).Head)
	})
}

// readWithoutGaps follows an election up to a number, and fails at a fact that appears before its turn.
func readWithoutGaps(ctx context.Context, s *evoters.Store, electionID, last int64) (evote.Head, error) {
	var seen evote.Head
	for seen.SeqNo < last {
		facts, err := s.Facts(ctx, electionID, seen.SeqNo, 1000)
		if err != nil {
			return seen, err
		}
		for _, fact := range facts {
			seen = seen.Next(fact.Vote)
			if fact.SeqNo != seen.SeqNo {
				return seen, fmt.Errorf("saw %d before %d", fact.SeqNo, seen.SeqNo)
			}
		}
	}
	return seen, nil
}

func TestEVotersLeasedReadSeesEveryFinishedWriteOfAnotherProcess(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		location := newDatabase(t)
		writer := testdb.Open(t, location).EVoters()
		reader := testdb.Open(t, location).EVoters()
		appendVotes(t, writer, "RK", nil)
		for want := int64(1); want <= 100; want++ {
			require.NoError(t, writer.Update(t.Context(), "RK", func(tx *evoters.Tx) error {
				err := tx.Append(t.Context(), voters.Votes(want, want))
				// The reader takes its lease as late as it can before the commit.
				_, leaseErr := reader.LeasedElection(t.Context(), "RK")
				return errors.Join(err, leaseErr)
			}))
			election, err := reader.LeasedElection(t.Context(), "RK")
			require.NoError(t, err)
			require.Equal(t, want, election.Head.SeqNo)
		}
	})
}
