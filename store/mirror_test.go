package store_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/testdb"
	"github.com/roadside-xroad/roadside/store/mirror"
)

var (
	monday  = time.Date(2023, 2, 27, 9, 0, 0, 0, time.UTC)
	tuesday = monday.AddDate(0, 0, 1)
)

func mirrorFacts(t *testing.T, s *mirror.Store, name string, facts []evote.Fact) {
	t.Helper()
	require.NoError(t, s.SaveListing(t.Context(), mirror.Listing{ListedAt: monday}, []string{name}))
	require.NoError(t, s.Update(t.Context(), name, func(tx *mirror.Tx) error {
		current := tx.Election.Copy
		return tx.Append(t.Context(), current, facts, current.Head.After(facts), monday)
	}))
}

func TestMirrorFindsAVoterInEveryPartOfTheIndex(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		ctx := t.Context()
		s := testdb.Open(t, newDatabase(t)).Mirror()
		facts := voters.Facts(1, 16385)
		var want []mirror.Fact
		for _, seqNo := range []int{1, 16383, 16384, 16385} {
			facts[seqNo-1].Vote = facts[0].Vote
			want = append(want, mirror.Fact{Fact: facts[seqNo-1], ReceivedAt: monday})
		}
		mirrorFacts(t, s, "OTHER", facts[:1])
		mirrorFacts(t, s, "RK", facts)
		require.NoError(t, s.View(ctx, "RK", func(v *mirror.View) error {
			votes, err := v.Votes(ctx, facts[0].IDCode)
			require.Equal(t, want, votes)
			return err
		}))
	})
}

func TestMirrorRefusesAnAppendFromAStalePosition(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		ctx := t.Context()
		s := testdb.Open(t, newDatabase(t)).Mirror()
		mirrorFacts(t, s, "RK", voters.Facts(1, 2))
		stale, err := s.Election(ctx, "RK")
		require.NoError(t, err)
		mirrorFacts(t, s, "RK", voters.Facts(3, 3))
		facts := voters.Facts(3, 4)
		err = s.Update(ctx, "RK", func(tx *mirror.Tx) error {
			return tx.Append(ctx, stale.Copy, facts, stale.Copy.Head.After(facts), monday)
		})
		require.ErrorIs(t, err, evote.ErrMoved)
	})
}

func TestMirrorSwitchReportsChangesAndKeepsTimes(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		ctx := t.Context()
		s := testdb.Open(t, newDatabase(t)).Mirror()
		mirrorFacts(t, s, "RK", voters.Facts(1, 4))
		fresh := voters.Facts(1, 5)
		fresh[1].District++
		require.NoError(t, s.Update(ctx, "RK", func(tx *mirror.Tx) error {
			require.NoError(t, tx.BeginResync(ctx, false, tuesday))
			resync, _, err := tx.Resync(ctx)
			require.NoError(t, err)
			head := evote.Head{}.After(fresh)
			require.NoError(t, tx.Append(ctx, resync.Next, fresh, head, tuesday))
			next := mirror.Copy{ID: resync.Next.ID, Head: head}
			return tx.Switch(ctx, next, evote.CopyStatus{State: evote.Following})
		}))
		require.NoError(t, s.View(ctx, "RK", func(v *mirror.View) error {
			resync, _, err := v.Resync(ctx)
			require.NoError(t, err)
			want := mirror.Changes{Unchanged: 3, Changed: 1, Added: 1, ChangedSeqNos: []int64{2}}
			require.Equal(t, want, resync.Changes)
			stored, err := v.Facts(ctx, 0, 10)
			require.Len(t, stored, 5)
			for i, received := range []time.Time{monday, tuesday, monday, monday, tuesday} {
				require.Equal(t, mirror.Fact{Fact: fresh[i], ReceivedAt: received}, stored[i])
			}
			return err
		}))
	})
}

func TestMirrorReconcile(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		ctx := t.Context()
		s := testdb.Open(t, newDatabase(t)).Mirror()
		mirrorFacts(t, s, "RK", voters.Facts(1, 50)) // The facts 49 and 50 are of one voter.
		final := []string{voters.Vote(77).IDCode}
		for _, vote := range voters.Votes(2, 48) {
			final = append(final, vote.IDCode)
		}
		require.NoError(t, s.Update(ctx, "RK", func(tx *mirror.Tx) error {
			require.NoError(t, tx.SetFinalList(ctx, []string{"10001010013"}, monday))
			require.NoError(t, tx.SetFinalList(ctx, final, tuesday))
			got, err := tx.Reconcile(ctx)
			onlyInRunning := []string{voters.Vote(1).IDCode, voters.Vote(49).IDCode}
			slices.Sort(onlyInRunning)
			want := mirror.Reconciliation{
				Election:      "RK",
				FinalVoters:   48,
				OnlyInFinal:   final[:1],
				OnlyInRunning: onlyInRunning,
			}
			require.Equal(t, want, got)
			return err
		}))
	})
}
