package events_test

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/feed"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/testdb"
	"github.com/roadside-xroad/roadside/store"
	"github.com/roadside-xroad/roadside/store/mirror"
)

// patient lifts the limit on an idle transaction, since these tests hold some open for as long as others take.
func patient(url string) string {
	separator := "?"
	if strings.Contains(url, "?") {
		separator = "&"
	}
	return url + separator + "idle_in_transaction_session_timeout=0"
}

func TestAnOpenTransactionHoldsNobodyUpAndIsNotSkipped(t *testing.T) {
	t.Parallel()
	ctx := t.Context()
	db := testdb.Open(t, patient(testenv.Postgres(t)))
	reader := follow(t, db)
	changeElection(t, db, func(*mirror.Tx) error { return nil })

	changeElection(t, db, func(tx *mirror.Tx) error {
		require.NoError(t, tx.SetStatus(ctx, evote.CopyStatus{State: evote.Following}))
		require.NoError(t, appendFacts(ctx, tx, 5))
		// This one takes a later key and commits first, and the reader goes past it.
		order(t, db, "a", "1")
		reader.expect("mirror RK starting", "form 1 waiting")
		return nil
	})
	reader.expect("mirror RK following", "mirror-progress RK 5")
}

func TestReadersOnTwoNodesMissNothingOfConcurrentWriters(t *testing.T) {
	t.Parallel()
	const writers, changes = 6, 30
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		location := newDatabase(t)
		nodes := []*store.DB{testdb.Open(t, location), testdb.Open(t, location)}
		var group sync.WaitGroup
		defer group.Wait()
		var finished atomic.Int32
		for writer := range writers {
			group.Go(func() {
				defer finished.Add(1)
				assert.NoError(t, countStates(t, nodes[writer%2], fmt.Sprint("E", writer), changes))
			})
		}
		group.Go(func() { // A third publisher races with the two readers.
			publisher := nodes[0].Events()
			for finished.Load() < writers {
				publishErr := publisher.Publish(t.Context())
				_, readErr := publisher.LatestAfter(t.Context(), 0)
				assert.NoError(t, errors.Join(publishErr, readErr))
			}
		})

		readers := []*follower{follow(t, nodes[0]), follow(t, nodes[1])}
		heard := make([][]string, len(readers))
		for isLast := false; !isLast; {
			isLast = finished.Load() == writers
			for i, reader := range readers {
				reader.scope = feed.Everything(feed.Mirror)
				heard[i] = append(heard[i], reader.next()...)
			}
		}
		require.Equal(t, heard[0], heard[1])
		byElection := map[string][]string{}
		for _, line := range heard[0] {
			words := strings.Fields(line)
			byElection[words[1]] = append(byElection[words[1]], words[2])
		}
		want := []string{"starting"}
		for change := range changes {
			want = append(want, fmt.Sprint(change))
		}
		require.Len(t, byElection, writers)
		for election, states := range byElection {
			require.Equal(t, want, states, election)
		}
	})
}

// countStates gives an election the states 0, 1 and so on. Each transaction goes on working after its event is written.
func countStates(t *testing.T, db *store.DB, election string, changes int) error {
	t.Helper()
	ctx := t.Context()
	err := db.Mirror().SaveListing(ctx, mirror.Listing{}, []string{election})
	for change := 0; change < changes && err == nil; change++ {
		err = db.Mirror().Update(ctx, election, func(tx *mirror.Tx) error {
			if err := tx.SetStatus(ctx, evote.CopyStatus{State: evote.CopyState(fmt.Sprint(change))}); err != nil {
				return err
			}
			return appendFacts(ctx, tx, tx.Election.Copy.Head.SeqNo+int64(1+change%4*10))
		})
	}
	return err
}
