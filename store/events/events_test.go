package events_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/feed"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/testdb"
	"github.com/roadside-xroad/roadside/store"
	"github.com/roadside-xroad/roadside/store/events"
	"github.com/roadside-xroad/roadside/store/forms"
	"github.com/roadside-xroad/roadside/store/mirror"
)

func TestMain(m *testing.M) { testenv.Main(m) }

var everything = feed.Everything(
	feed.BulkRequest, feed.Form, feed.Message, feed.Mirror, feed.MirrorProgress, feed.MirrorResync,
)

// follower reads a database's feed as a client would, each time from where it stopped.
type follower struct {
	t     *testing.T
	store *events.Store
	scope feed.Scope
	place events.Start
}

func follow(t *testing.T, db *store.DB) *follower {
	t.Helper()
	return &follower{t: t, store: db.Events(), scope: everything, place: events.Oldest{}}
}

func (f *follower) try(limit int) (events.Page, error) {
	f.t.Helper()
	require.NoError(f.t, f.store.Publish(f.t.Context()))
	page, err := f.store.Read(f.t.Context(), f.place, f.scope, limit)
	if err == nil {
		f.place = page.Next
	}
	return page, err
}

// next returns the new events, each as its kind, its id, and its state or number.
func (f *follower) next() (lines []string) {
	f.t.Helper()
	for more := true; more; {
		page, err := f.try(7)
		require.NoError(f.t, err)
		for _, event := range page.Events {
			last := event.State
			if event.Kind == feed.MirrorProgress {
				last = fmt.Sprint(event.LastSeqNo)
			}
			lines = append(lines, fmt.Sprint(event.Kind, " ", event.ID, " ", last))
		}
		more = page.More
	}
	return lines
}

func (f *follower) expect(lines ...string) {
	f.t.Helper()
	require.Equal(f.t, strings.Join(lines, "\n"), strings.Join(f.next(), "\n"))
}

func (f *follower) expectError(want error) {
	f.t.Helper()
	_, err := f.try(1)
	require.ErrorIs(f.t, err, want)
}

// on returns a follower that takes this one's place to another database.
func (f *follower) on(db *store.DB) *follower {
	moved := *f
	moved.store = db.Events()
	return &moved
}

func tryToOrder(ctx context.Context, db *store.DB, client, id string) error {
	form := forms.Form{
		ID:         id,
		Channel:    forms.ViaXRoad,
		Caller:     client,
		CallID:     id,
		State:      forms.Waiting,
		ReceivedAt: time.Now(),
	}
	_, _, err := db.Forms().Add(ctx, form, forms.Submission{}, []byte(id))
	return err
}

func order(t *testing.T, db *store.DB, client string, ids ...string) {
	t.Helper()
	for _, id := range ids {
		require.NoError(t, tryToOrder(t.Context(), db, client, id))
	}
}

func appendFacts(ctx context.Context, tx *mirror.Tx, last int64) error {
	current := tx.Election.Copy
	facts := voters.Facts(current.Head.SeqNo+1, last)
	return tx.Append(ctx, current, facts, current.Head.After(facts), time.Now())
}

func changeElection(t *testing.T, db *store.DB, change func(*mirror.Tx) error) {
	t.Helper()
	require.NoError(t, db.Mirror().SaveListing(t.Context(), mirror.Listing{}, []string{"RK"}))
	require.NoError(t, db.Mirror().Update(t.Context(), "RK", change))
}

func TestAFilteredReaderGetsItsOwnAndGoesPastTheRest(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		db := testdb.Open(t, newDatabase(t))
		all := follow(t, db)
		own := follow(t, db)
		owners := []feed.Owner{feed.Sender("x-road", "a")}
		own.scope = feed.Scope{{Kind: feed.Form, Owners: owners}, {Kind: feed.Message}}
		order(t, db, "a", "1")
		order(t, db, "b", "2")
		order(t, db, "a", "3", "3")
		order(t, db, "b", "4")
		own.expect("form 1 waiting", "form 3 waiting")
		require.Len(t, all.next(), 4, "a repeat is no change")
		require.Equal(t, all.place, own.place)

		late := follow(t, db)
		late.place = events.Newest{}
		late.expect()
		order(t, db, "b", "5")
		late.expect("form 5 waiting")
	})
}

func TestTheMirrorKeepsItsStatesAndOnlyItsLatestProgress(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		ctx := t.Context()
		db := testdb.Open(t, newDatabase(t))
		reader := follow(t, db)
		following := evote.CopyStatus{State: evote.Following}
		for _, last := range []int64{100, 200} {
			changeElection(t, db, func(tx *mirror.Tx) error { return appendFacts(ctx, tx, last) })
		}
		reader.expect("mirror RK starting", "mirror-progress RK 200")
		for range 2 {
			changeElection(t, db, func(tx *mirror.Tx) error { return tx.SetStatus(ctx, following) })
		}
		changeElection(t, db, func(tx *mirror.Tx) error { return appendFacts(ctx, tx, 201) })
		reader.expect("mirror RK following", "mirror-progress RK 201")

		changeElection(t, db, func(tx *mirror.Tx) error {
			require.NoError(t, tx.BeginResync(ctx, false, time.Now()))
			resync, _, err := tx.Resync(ctx)
			require.NoError(t, err)
			facts := voters.Facts(1, 3)
			head := evote.Head{}.After(facts)
			require.NoError(t, tx.Append(ctx, resync.Next, facts, head, time.Now()))
			return tx.Switch(ctx, mirror.Copy{ID: resync.Next.ID, Head: head}, following)
		})
		reader.expect("mirror-resync RK running", "mirror-progress RK 3", "mirror-resync RK finished")

		changeElection(t, db, func(tx *mirror.Tx) error { return tx.Purge(ctx) })
		require.NoError(t, db.Mirror().Scrub(ctx))
		reader.expect("mirror-progress RK 0", "mirror RK purged")
		newcomer := follow(t, db)
		newcomer.scope = feed.Everything(feed.MirrorProgress)
		newcomer.expect("mirror-progress RK 0")
	})
}

func TestAChangeThatIsRolledBackHasNoEvent(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		db := testdb.Open(t, newDatabase(t))
		changeElection(t, db, func(*mirror.Tx) error { return nil })
		err := db.Mirror().Update(t.Context(), "RK", func(tx *mirror.Tx) error {
			require.NoError(t, appendFacts(t.Context(), tx, 5))
			return evote.ErrMoved
		})
		require.ErrorIs(t, err, evote.ErrMoved)
		follow(t, db).expect("mirror RK starting", "mirror-progress RK 0")
	})
}

func TestOnlyAPlaceThatHasMissedEventsExpires(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		location := newDatabase(t)
		db := testdb.Open(t, location)
		behind := follow(t, db)
		behind.expect()
		current := follow(t, db)
		order(t, db, "a", "1", "2")
		current.next()
		order(t, db, "a", "3", "4")
		require.NoError(t, db.Events().Publish(t.Context()))
		require.NoError(t, testenv.ExecSQL(t, location, `UPDATE events SET at = 1 WHERE id <> '3'`))

		require.NoError(t, db.Events().Expire(t.Context(), time.Hour))
		behind.expectError(events.ErrExpired)
		current.expect("form 3 waiting", "form 4 waiting")
		follow(t, db).expect("form 3 waiting", "form 4 waiting")

		require.NoError(t, db.Events().Expire(t.Context(), -time.Hour))
		follow(t, db).expect()
		current.expect()
		order(t, db, "a", "5")
		current.expect("form 5 waiting")
	})
}

func TestMoreEventsThanOneWriteTakesArePublishedAndExpired(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		location := newDatabase(t)
		db := testdb.Open(t, location)
		require.NoError(t, testenv.ExecSQL(t, location, `
			WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < 5001)
			INSERT INTO mirror_elections (name, state) SELECT 'E' || n, 'starting' FROM numbers`))
		page, err := follow(t, db).try(6000)
		require.NoError(t, err)
		require.Len(t, page.Events, 5001)
		require.NoError(t, db.Events().Expire(t.Context(), -time.Hour))
		follow(t, db).expect()
	})
}

func TestARestoreEndsOnlyThePlacesAfterItsBackup(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		db := testdb.Open(t, newDatabase(t))
		early := follow(t, db)
		order(t, db, "a", "1")
		early.next()
		order(t, db, "a", "2") // On PostgreSQL this one is not published when the backup is made.
		backup := testenv.SQLite(t)
		require.NoError(t, db.BackUp(t.Context(), backup, nil))
		order(t, db, "a", "lost")
		late := follow(t, db)
		late.next()

		location := newDatabase(t)
		_, err := store.Restore(t.Context(), backup, location, nil)
		require.NoError(t, err)
		restored := testdb.Open(t, location)
		late.on(restored).expectError(events.ErrRolledBack)
		order(t, restored, "a", "3", "4")
		late.on(restored).expectError(events.ErrRolledBack)
		early.on(restored).expect("form 2 waiting", "form 3 waiting", "form 4 waiting")
	})
}

func TestAPlaceGoesOnInACopyOfTheDatabase(t *testing.T) {
	t.Parallel()
	file := testenv.SQLite(t)
	db, err := store.Open(t.Context(), file)
	require.NoError(t, err)
	reader := follow(t, db)
	order(t, db, "a", "1")
	changeElection(t, db, func(*mirror.Tx) error { return nil })
	reader.next()
	order(t, db, "a", "2")
	secret, err := db.Events().Secret(t.Context())
	require.NoError(t, err)
	require.NoError(t, db.Close())

	url := testenv.Postgres(t)
	_, err = store.CopyToPostgres(t.Context(), file, url, nil)
	require.NoError(t, err)
	copied := testdb.Open(t, url)
	order(t, copied, "a", "3")
	reader.on(copied).expect("form 2 waiting", "form 3 waiting")
	copiedSecret, err := copied.Events().Secret(t.Context())
	require.NoError(t, err)
	require.Equal(t, secret, copiedSecret)
}
