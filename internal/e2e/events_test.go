package e2e_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/gen/events"
	"github.com/roadside-xroad/roadside/gen/forms"
	"github.com/roadside-xroad/roadside/gen/messaging"
	"github.com/roadside-xroad/roadside/internal/feed"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/internal/testenv/testdb"
	store "github.com/roadside-xroad/roadside/store/events"
	"github.com/roadside-xroad/roadside/xroad"
)

const eventsPath = "/events/v1/events"

// hearUntil follows a caller's events from the oldest, and returns each as its id and state, up to the last one given.
func hearUntil(t *testing.T, api apitest.Client, last string) (heard []string) {
	t.Helper()
	query := "?wait=1"
	testenv.WaitFor(t, "the event "+last, func() bool {
		page := apitest.Decode[events.EventPage](api.Get(eventsPath + query).Expect(http.StatusOK))
		for _, event := range page.Events {
			heard = append(heard, event.ID+" "+*event.State)
		}
		query = "?wait=1&cursor=" + page.Cursor
		return slices.Contains(heard, last)
	})
	return heard
}

func statesOf(id string, states ...string) (lines []string) {
	for _, state := range states {
		lines = append(lines, id+" "+state)
	}
	return lines
}

func xroadCaller(t *testing.T, address, serverParty string, client xroad.ClientID) apitest.Client {
	t.Helper()
	api := tlsClient(t, address, testenv.Certificate(t, "security server"), serverParty)
	return api.With(xroad.HeaderClient, client.String())
}

func TestEachClientHearsOfItsOwnRequestsAndFormsOnAnyNode(t *testing.T) {
	t.Parallel()
	testenv.NeedLibxslt(t)
	const formsSection = "\n" + `forms: {ovm: "99999994", ais: 999001, agenda: X999, activity: XR1, allow: [%s, %s],
  seal: {certificate: tls.pem, key: tls.key}}`
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		database := newDatabase(t)
		standIn := startRegisters(t)
		addresses := []string{testenv.FreeAddress(t), testenv.FreeAddress(t)}
		var node installation
		for _, address := range addresses {
			node = installFAIS(t, database, standIn, faisSettings{xroadAddress: address})
			node.write("roadside.yaml", fileText(t, node.config)+fmt.Sprintf(formsSection, aisID, vis3ID))
			node.serve()
		}
		first := func(client xroad.ClientID) apitest.Client { return xroadCaller(t, addresses[0], "fais", client) }
		second := func(client xroad.ClientID) apitest.Client { return xroadCaller(t, addresses[1], "fais", client) }

		request := string(registers.Request{ID: "1", Rows: companyRows(1, 3)}.JSON())
		requestID := apitest.Decode[bulk.Receipt](first(aisID).Post("/bulk/v1/requests", request).Expect(202)).RequestID
		ofRequest := statesOf(requestID, "accepted", "processing", "processed")
		require.Equal(t, ofRequest, hearUntil(t, second(aisID), requestID+" processed"))

		order := first(vis3ID).With("Idempotency-Key", "1").Post("/forms/v1/extracts", `{"ico": "90000013"}`)
		formID := apitest.Decode[forms.Extract](order).ID
		ofForm := statesOf(formID, "waiting", "answered")
		require.Equal(t, ofForm, hearUntil(t, second(vis3ID), formID+" answered"))

		require.Equal(t, ofRequest, hearUntil(t, second(aisID), requestID+" processed"))
		require.Equal(t, slices.Concat(ofRequest, ofForm), hearUntil(t, node.admin(""), formID+" answered"))
		second(ehsID).Get(eventsPath).Expect(http.StatusForbidden)
	})
}

func TestAClientHearsOfThePartiesThatNameItAtPresent(t *testing.T) {
	n := newHealthNetwork(t)
	address := testenv.FreeAddress(t)
	clients := "clients: [" + aisID.String() + "]"
	section := n.section(health.Clinic, messagingSettings{own: clients})
	clinic := install(t, "ais", testenv.SQLite(t), listenerSection(address)+section)
	portal := n.install(testenv.SQLite(t), health.Portal, messagingSettings{})
	clinic.serve()
	portal.serve()

	posted := portal.admin("/messaging/v1").Post("/messages", letterToClinic("Hei")).Expect(202)
	sentID := apitest.Decode[messaging.Message](posted).ID
	ofLetter := statesOf(sentID, "queued", "sent", "acknowledged")
	heard := hearUntil(t, portal.admin(""), sentID+" acknowledged")
	// The receipt can overtake the broker's word that it has the letter.
	require.Contains(t, [][]string{ofLetter, {ofLetter[0], ofLetter[2]}}, heard)

	application := xroadCaller(t, address, "ais", aisID)
	arrival := apitest.Decode[events.EventPage](application.Get(eventsPath).Expect(200, `"received"`)).Events[0]
	application.Get("/messaging/v1/inbox").Expect(200, arrival.ID)

	successor := xroadCaller(t, address, "ais", vis3ID)
	successor.Get(eventsPath).Expect(http.StatusForbidden)
	clinic.editConfig(clients, strings.Replace(clients, aisID.String(), vis3ID.String(), 1))
	awaitText(t, successor, eventsPath, arrival.ID)
	application.Get(eventsPath).Expect(http.StatusForbidden)
}

func TestAProviderAloneHasNoEvents(t *testing.T) {
	t.Parallel()
	provider := install(t, "ehs", testenv.SQLite(t), listenerSection(testenv.FreeAddress(t))+"evoters: {}")
	provider.serve()
	provider.admin("/events/v1").Get("/openapi.yaml").Expect(http.StatusNotFound)
}

func TestAStoredEventIsStillRead(t *testing.T) {
	t.Parallel()
	const firstVersionWithEvents = 14
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		location := newDatabase(t)
		restoreDatabase(t, unpackDatabase(t, firstVersionWithEvents), location)
		// A server would delete the event once it is 30 days old.
		db := testdb.Open(t, location)
		page, err := db.Events().Read(t.Context(), store.Oldest{}, feed.Everything(feed.BulkRequest), 10)
		require.NoError(t, err)
		require.Len(t, page.Events, 1)
		require.Equal(t, "aeb4b435-042a-4421-b444-b6d652c22798 rejected", page.Events[0].ID+" "+page.Events[0].State)
	})
}
