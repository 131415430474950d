package store_test

import (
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
	require.NoError(t, s.Upsert(t.Context(), name, func(tx *evoters.Tx) error { return tx.Append(t.Context(), votes) }))
	election, err := s.Election(t.Context(), name)
	require.NoError(t, err)
	return election
}

func TestEVotersFactsAndDigests(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		location := newDatabase(t)
		s, ctx := testdb.Open(t, location).EVoters(), t.Context()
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
		require.ErrorIs(t, s.Update(ctx, "RK", func(tx *evoters.Tx) error {
			return errors.Join(tx.Append(ctx, voters.Votes(1, 5)), failure)
		}), failure)
		require.EqualValues(t, 251, appendVotes(t, s, "RK", voters.Votes(1, 1)).Head.SeqNo, "a rollback leaves no gap")

		require.ErrorContains(t, testenv.ExecSQL(t, location, `UPDATE evoters_facts SET district = 0`), "never change")
		for _, unknown := range []string{"rk", "a\x00", "\xff"} {
			_, err = s.Election(ctx, unknown)
			require.True(t, problem.Is(err, problem.NotFound), "%q: %v", unknown, err)
		}
	})
}

func TestEVotersConcurrentWritersLeaveNoGapForAReaderToSee(t *testing.T) {
	t.Parallel()
	const writers, rounds, perRound = 4, 25, 3
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		location, ctx := newDatabase(t), t.Context()
		reader := testdb.Open(t, location).EVoters()
		id := appendVotes(t, reader, "RK", nil).ID
		group, ctx := errgroup.WithContext(ctx)
		for range writers {
			s := testdb.Open(t, location).EVoters() // Its own connections, as in another process.
			group.Go(func() (err error) {
				for i := 0; i < rounds && err == nil; i++ {
					err = s.Update(ctx, "RK", func(tx *evoters.Tx) error { return tx.Append(ctx, voters.Votes(1, perRound)) })
				}
				return err
			})
		}
		var seen evote.Head
		group.Go(func() error {
			for seen.SeqNo < writers*rounds*perRound {
				facts, err := reader.Facts(ctx, id, seen.SeqNo, 1000)
				if err != nil {
					return err
				}
				for _, fact := range facts {
					if seen = seen.Next(fact.Vote); fact.SeqNo != seen.SeqNo {
						return fmt.Errorf("saw %d before %d", fact.SeqNo, seen.SeqNo)
					}
				}
			}
			return nil
		})
		require.NoError(t, group.Wait())
		require.Equal(t, seen, appendVotes(t, reader, "RK", nil).Head)
	})
}

func TestEVotersLeasedReadSeesEveryFinishedWriteOfAnotherProcess(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		location := newDatabase(t)
		writer, reader := testdb.Open(t, location).EVoters(), testdb.Open(t, location).EVoters()
		appendVotes(t, writer, "RK", nil)
		for want := int64(1); want <= 100; want++ {
			require.NoError(t, writer.Update(t.Context(), "RK", func(tx *evoters.Tx) error {
				err := tx.Append(t.Context(), voters.Votes(want, want))
				_, leasing := reader.LeasedElection(t.Context(), "RK") // As late as can be before the commit.
				return errors.Join(err, leasing)
			}))
			election, err := reader.LeasedElection(t.Context(), "RK")
			require.NoError(t, err)
			require.Equal(t, want, election.Head.SeqNo)
		}
	})
}
