package events

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	gen "github.com/roadside-xroad/roadside/gen/events"
	"github.com/roadside-xroad/roadside/internal/feed"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/internal/testenv/testdb"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/server/forms"
	database "github.com/roadside-xroad/roadside/store"
	formstore "github.com/roadside-xroad/roadside/store/forms"
	"github.com/roadside-xroad/roadside/xroad"
)

func TestMain(m *testing.M) { testenv.Main(m) }

var (
	portal = xroad.ClientID{Instance: "TEST", MemberClass: "GOV", MemberCode: "1", Subsystem: "portal"}
	office = xroad.ClientID{Instance: "TEST", MemberClass: "GOV", MemberCode: "2", Subsystem: "office"}
)

// site is a node that serves the events of forms to the portal and the office.
type site struct {
	tb      testing.TB
	db      *database.DB
	service *Service
	url     string
	stop    func()
	// barsPortal takes the portal off the allow list.
	barsPortal atomic.Bool
}

func start(tb testing.TB, location string) *site {
	tb.Helper()
	s := &site{tb: tb, db: testdb.Open(tb, location)}
	log := slog.New(slog.DiscardHandler)
	source := forms.New(forms.Config{Store: s.db.Forms(), Log: log}).Events([]xroad.ClientID{portal, office})
	source.Clients = func() []xroad.ClientID {
		if s.barsPortal.Load() {
			return []xroad.ClientID{office}
		}
		return []xroad.ClientID{portal, office}
	}
	var err error
	s.service, err = New(tb.Context(), s.db.Events(), []feed.Source{source}, log)
	require.NoError(tb, err)
	published := server.XRoadService{API: s.service.XRoadAPI(), AllowNow: s.service.XRoadClients}
	config := server.XRoadConfig{TrustPeer: true, Services: []server.XRoadService{published}, Log: log}
	handler, err := server.NewXRoadHandler(tb.Context(), config)
	require.NoError(tb, err)
	listener := httptest.NewServer(handler)
	tb.Cleanup(listener.Close)
	s.url = listener.URL
	s.stop = testenv.Background(tb, s.service.Run)
	return s
}

func (s *site) as(client xroad.ClientID) apitest.Client {
	return apitest.NewClient(s.tb, s.url+"/events/v1/events", nil).With(xroad.HeaderClient, client.String())
}

func (s *site) read(client xroad.ClientID, query string) gen.EventPage {
	s.tb.Helper()
	return apitest.Decode[gen.EventPage](s.as(client).Get(query).Expect(http.StatusOK))
}

func (s *site) order(client xroad.ClientID) (id string) {
	s.tb.Helper()
	form := formstore.Form{
		ID:         uuid.NewString(),
		Channel:    formstore.ViaXRoad,
		Caller:     client.String(),
		CallID:     uuid.NewString(),
		State:      formstore.Waiting,
		ReceivedAt: time.Now(),
	}
	_, _, err := s.db.Forms().Add(s.tb.Context(), form, formstore.Submission{}, nil)
	require.NoError(s.tb, err)
	return form.ID
}

// beginWaits makes calls that wait, and returns once they all do. Its result waits for their answers.
func (s *site) beginWaits(client xroad.ClientID, count int) (answers func() []gen.EventPage) {
	s.tb.Helper()
	api := s.as(client)
	path := "?wait=50&cursor=" + s.read(client, "?start=now").Cursor
	waiting := len(s.service.waiters.list()) + count
	responses := make([]apitest.Response, count)
	var calls sync.WaitGroup
	for i := range responses {
		calls.Go(func() {
			var err error
			responses[i], err = api.Try(http.MethodGet, path, "")
			assert.NoError(s.tb, err)
		})
	}
	testenv.WaitFor(s.tb, "the calls to wait", func() bool { return len(s.service.waiters.list()) == waiting })
	return func() (pages []gen.EventPage) {
		calls.Wait()
		for _, response := range responses {
			pages = append(pages, apitest.Decode[gen.EventPage](response.Expect(http.StatusOK)))
		}
		return pages
	}
}

func ids(page gen.EventPage) (all []string) {
	for _, event := range page.Events {
		all = append(all, event.ID)
	}
	return all
}

func TestACursorPagesThroughOwnEventsOnAnyNode(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		location := newDatabase(t)
		one := start(t, location)
		other := start(t, location)
		own := []string{one.order(portal), one.order(portal)}
		one.order(office)
		own = append(own, one.order(portal))

		first := one.read(portal, "?limit=2")
		require.Equal(t, own[:2], ids(first))
		require.True(t, first.More)
		last := other.read(portal, "?start=oldest&limit=1&cursor="+first.Cursor)
		require.Equal(t, own[2:], ids(last))
		require.False(t, last.More)
		require.Empty(t, one.read(portal, "?start=now").Events)
		require.Equal(t, own, ids(one.read(portal, "?kind=message&kind=form")))

		filtered := one.read(portal, "?kind=message")
		require.Empty(t, filtered.Events)
		require.Empty(t, one.read(portal, "?cursor="+filtered.Cursor).Events, "it has gone past the forms")
		require.NotEqual(t, filtered.Cursor, last.Cursor, "two cursors do not show whether anything happened between")
	})
}

func TestAWaitEndsOnlyForAnEventOfItsOwn(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		location := newDatabase(t)
		s := start(t, location)
		otherNode := start(t, location)
		portalsAnswers := s.beginWaits(portal, 2)
		officesAnswers := s.beginWaits(office, 1)

		id := otherNode.order(office)
		require.Equal(t, []string{id}, ids(officesAnswers()[0]))
		id = otherNode.order(portal)
		for _, page := range portalsAnswers() {
			require.Equal(t, []string{id}, ids(page))
		}
		require.Empty(t, s.read(portal, "?start=now&wait=1").Events)
	})
}

func TestWaitsLeaveRoomForOtherCallsAndEndWithTheNode(t *testing.T) {
	t.Parallel()
	s := start(t, testenv.SQLite(t))
	answers := s.beginWaits(portal, 100)
	s.as(portal).Get("?wait=50").Expect(http.StatusTooManyRequests, "too_many_waits")
	require.Empty(t, s.read(portal, "").Events)
	s.stop()
	cursor := answers()[0].Cursor
	id := s.order(portal)
	require.Equal(t, []string{id}, ids(s.read(portal, "?cursor="+cursor)))
}

func TestAClientThatLosesItsRightsWhileItWaitsHearsNothingMore(t *testing.T) {
	t.Parallel()
	s := start(t, testenv.SQLite(t))
	answers := s.beginWaits(portal, 1)
	s.barsPortal.Store(true)
	s.order(portal)
	s.stop()
	require.Empty(t, answers()[0].Events)
	s.as(portal).Get("").Expect(http.StatusForbidden)
}

func TestACursorThatCannotGoOnSaysWhy(t *testing.T) {
	t.Parallel()
	s := start(t, testenv.SQLite(t))
	early := s.read(portal, "").Cursor
	backup := testenv.SQLite(t)
	require.NoError(t, s.db.BackUp(t.Context(), backup, nil))
	s.order(portal)
	late := s.read(portal, "").Cursor

	s.as(portal).Get("?cursor="+late[1:]).Expect(http.StatusBadRequest, "cursor_invalid")
	start(t, backup).as(portal).Get("?cursor="+late).Expect(http.StatusGone, "cursor_rolled_back", "start=now")
	start(t, testenv.SQLite(t)).as(portal).Get("?cursor="+late).Expect(http.StatusGone, "cursor_unknown")
	require.NoError(t, s.db.Events().Expire(t.Context(), -time.Hour))
	s.as(portal).Get("?cursor="+early).Expect(http.StatusGone, "cursor_expired")
	s.as(portal).Get("?cursor=" + late).Expect(http.StatusOK)
}

// BenchmarkHearing measures from the start of a change to the answer of a call that waited, while 100 others wait.
func BenchmarkHearing(b *testing.B) {
	engines := map[string]testenv.Database{"sqlite": testenv.SQLite, "postgres": testenv.Postgres}
	for engine, newDatabase := range engines {
		b.Run(engine, func(b *testing.B) {
			s := start(b, newDatabase(b))
			othersAnswers := s.beginWaits(office, 100)
			var delays []time.Duration
			for b.Loop() {
				answers := s.beginWaits(portal, 1)
				began := time.Now()
				s.order(portal)
				require.Len(b, answers()[0].Events, 1)
				delays = append(delays, time.Since(began))
			}
			s.stop()
			othersAnswers()
			slices.Sort(delays)
			b.ReportMetric(float64(delays[len(delays)/2].Milliseconds()), "median-ms")
			b.ReportMetric(float64(delays[len(delays)-1].Milliseconds()), "worst-ms")
		})
	}
}
