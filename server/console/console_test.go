package console_test

import (
	"log/slog"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/console/consoletest"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/testdb"
	"github.com/roadside-xroad/roadside/server/bulk"
	"github.com/roadside-xroad/roadside/server/console"
	"github.com/roadside-xroad/roadside/server/evoters"
	"github.com/roadside-xroad/roadside/server/messaging"
	"github.com/roadside-xroad/roadside/server/mirror"
	"github.com/roadside-xroad/roadside/store"
)

// signIn runs a console, and signs its operator in by a ticket.
func signIn(t *testing.T, db *store.DB, services console.Services) *consoletest.Browser {
	t.Helper()
	pages, err := console.New(console.Config{
		Services: services,
		Tokens:   consoletest.Tokens(),
		Sessions: db.Sessions(),
		Trail:    db.Audit(),
		Tickets:  []auth.Token{{Name: "operator", Secret: "ticket"}},
		Version:  "1.2.3",
	})
	require.NoError(t, err)
	require.Equal(t, services, pages.Services)
	testenv.Background(t, pages.Run)
	browser := consoletest.Serve(t, pages, db.Audit()).Browser()
	browser.Get("/sign-in?ticket=ticket").ExpectRedirect("/")
	return browser
}

// allServices returns services that are switched on, but do not run.
func allServices(db *store.DB) console.Services {
	log := slog.New(slog.DiscardHandler)
	own := messaging.Own{Party: amqpprofile.Party{ID: health.Portal, Queues: health.Queues(health.Portal)}}
	return console.Services{
		EVoters: evoters.New(evoters.Config{Store: db.EVoters(), BatchMaxSize: 100, CacheBytes: 1 << 20}),
		Mirror:  mirror.New(db.Mirror()),
		Bulk:    bulk.New(bulk.Config{Store: db.Bulk(), Log: log}),
		Messaging: messaging.New(messaging.Config{
			Store:   db.Messaging(),
			Parties: messaging.Parties{Own: []messaging.Own{own}},
			Log:     log,
		}),
	}
}

func TestEachServiceBringsItsSection(t *testing.T) {
	t.Parallel()
	db := testdb.Open(t, testenv.SQLite(t))
	all := allServices(db)
	cases := []struct {
		services console.Services
		title    string
	}{
		{services: console.Services{EVoters: all.EVoters}, title: "Running list"},
		{services: console.Services{Mirror: all.Mirror}, title: "Running list"},
		{services: console.Services{Bulk: all.Bulk}, title: "Bulk requests"},
		{services: console.Services{Messaging: all.Messaging}, title: "Messaging"},
	}
	for _, c := range cases {
		overview := signIn(t, db, c.services).Get("/").Expect(http.StatusOK, c.title+"</a></h2>")
		require.Equal(t, []string{"Overview", c.title, "APIs", "Audit trail"}, overview.Menu())
	}
	signIn(t, db, console.Services{}).Get("/").Expect(http.StatusOK, "No service is switched on")
}

func TestAllServicesTogether(t *testing.T) {
	t.Parallel()
	db := testdb.Open(t, testenv.SQLite(t))
	operator := signIn(t, db, allServices(db))

	overview := operator.Await("/", "Waiting for a receipt <b>0</b>")
	overview.Expect(http.StatusOK, "links to the broker down", "Roadside 1.2.3")
	want := []string{"Overview", "Running list", "Bulk requests", "Messaging", "APIs", "Audit trail"}
	require.Equal(t, want, overview.Menu())

	trail := operator.Get("/audit")
	for _, action := range audit.Actions() {
		trail.Expect(http.StatusOK, "<option>"+string(action)+"</option>")
	}
}
