package messaging_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/client/registry"
	gen "github.com/roadside-xroad/roadside/gen/messagingdirectory"
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/server/messaging"
	"github.com/roadside-xroad/roadside/xroad"
)

const (
	directoryBase = "/messaging-directory/v1"
	someCPA       = "11111111-2222-4333-8444-555555555555"
	othersCPA     = "99999999-2222-4333-8444-555555555555"
)

// directory calls the admin listener as an application.
func (s site) directory() apitest.Client {
	listener := serveLazily(s.t, func() (http.Handler, error) {
		return server.NewAdminHandler(s.t.Context(), server.AdminConfig{
			APIs: []server.API{s.service.AdminDirectoryAPI()},
			Log:  s.log.Logger(),
			Tokens: []auth.Token{
				{Name: "v", Role: auth.Viewer, Secret: "viewer"},
				{Name: "a", Role: auth.App, Secret: "app"},
			},
		})
	})
	return apitest.NewClient(s.t, listener.URL+directoryBase, nil).WithToken("app")
}

func (s site) directoryAs(client xroad.ClientID) apitest.Client {
	listener := serveLazily(s.t, func() (http.Handler, error) {
		return server.NewXRoadHandler(s.t.Context(), server.XRoadConfig{
			TrustPeer: true,
			Log:       s.log.Logger(),
			Services:  []server.XRoadService{{API: s.service.XRoadDirectoryAPI(), Allow: []xroad.ClientID{client}}},
		})
	})
	return apitest.NewClient(s.t, listener.URL+directoryBase, nil).With(xroad.HeaderClient, client.String())
}

func TestAPartyIsLookedUpAndAnOutageIsNeverNotFound(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	standIn, fromRegistry := n.withRegistry()
	directory := n.start(clinic, testenv.SQLite(t), fromRegistry, func(c *messaging.Config) {
		c.Peers = []amqpprofile.Party{n.party(third)}
	}).directory()
	party := apitest.Decode[gen.Party](directory.Get("/parties/900002").Expect(200, `"source":"registry"`))
	require.Equal(t, portalQueues.Async, *party.Queues.Async)
	require.Equal(t, gen.CertificateUseEncryption, party.Certificates[1].Use)
	require.Equal(t, n.keys[portal].Certificate().Raw, party.Certificates[1].Der)
	directory.Get("/parties/7").Expect(404, "7 is not a known party")
	directory.Get("/parties/7/agreement").Expect(404, "7 is not a known party")
	directory.Get("/parties/0").Expect(400)
	directory.Get("/parties/900002?ownHerId=900002").Expect(403)
	directory.WithToken("viewer").Get("/parties/900002").Expect(403)
	directory.WithToken("viewer").Get("/own-parties").Expect(200, `"herId":900001`, `"source":"configuration"`)

	for _, status := range []int{400, 401, 403, 429, 500} {
		standIn.Fail(entryOf(portal), status)
		directory.Get("/parties/900002?fresh=true").Expect(503, http.StatusText(status))
	}
	standIn.Fail(entryOf(portal), 0)
	for _, answer := range []string{"", "null", "{}", "[]", `{"herId": 900003}`, "<html>"} {
		standIn.Put(entryOf(portal), []byte(answer))
		directory.Get("/parties/900002?fresh=true").Expect(503)
	}
	standIn.Publish(n.party(portal))
	standIn.Put("/api/v1/certificate/900002/signing", []byte(`{"certificateValue": "AAAA"}`))
	directory.Get("/parties/900002?fresh=true").Expect(503, "signing certificate of 900002")

	standIn.SetDown(true)
	directory.Get("/parties/8").Expect(503)
	directory.Get("/parties/900002").Expect(200)
	directory.Get("/parties/900002/agreement").Expect(503)
	directory.Get("/parties/900002/agreement?cpaId=" + someCPA).Expect(503)
	directory.Get("/parties/900003").Expect(200, `"source":"configuration"`)
	directory.Get("/parties/900003/agreement").Expect(200, `"kind":"none"`)
}

func TestAnAgreementIsLookedUpOnlyForTheCallersParties(t *testing.T) {
	t.Parallel()
	const clinics, thirds = "NO:ORGNR:999999999", "NO:ORGNR:888888888"
	n := newNetwork(t)
	standIn, fromRegistry := n.withRegistryFor([]registry.Organization{
		{Parent: "999999999", HERIDs: []amqpprofile.HERID{clinic}},
		{Parent: "888888888", HERIDs: []amqpprofile.HERID{third}},
	})
	standIn.Delegate(clinics, thirds)
	s := n.start(clinic, testenv.SQLite(t), fromRegistry, n.twoCustomers())
	directory := s.directoryAs(thirdsSystem)
	signer := n.keys[portal].Certificate()
	const path = "/parties/900002/agreement"
	directory.Get(path).Expect(200, `"kind":"none"`, `"actions":[]`, "DIALOG_INNBYGGER_TIMERESERVASJON")
	require.Equal(t, []string{thirds}, standIn.AskedBy(entryOf(portal)))

	standIn.Put("/Profiles/900002", agreement("", "Other", signer, portal))
	directory.Get(path+"?fresh=true").Expect(200, `"kind":"cpp"`, `"function":"Other"`)
	standIn.Put("/Agreements/HerIds/900003/900002", agreement(someCPA, health.Function, signer, third, portal))
	found := apitest.Decode[gen.Agreement](directory.Get(path+"?fresh=true").Expect(200, `"kind":"cpa"`, someCPA))
	require.Len(t, found.Actions, 2)
	want := gen.Action{
		Direction:  gen.ActionDirectionOutgoing,
		Function:   health.Function,
		Service:    "Prøve",
		Action:     "Hent",
		FromRole:   new("R900003"),
		ToRole:     new("R900002"),
		Receipt:    true,
		Namespaces: []string{},
	}
	require.Equal(t, want, found.Actions[0])

	standIn.Put("/Agreements/"+othersCPA, agreement(othersCPA, health.Function, signer, clinic, portal))
	directory.Get(path + "?cpaId=" + othersCPA).Expect(404)
	directory.Get(path + "?cpaId=no-uuid").Expect(404)
	directory.Get(path + "?ownHerId=900001&cpaId=" + othersCPA).Expect(403)
	require.NotContains(t, directory.Get("/own-parties").Expect(200, "900003").Body, "900001")
	s.directory().Get(path).Expect(400, "you have 2 parties")
	s.directory().Get(path+"?ownHerId=900001&cpaId="+othersCPA).Expect(200, othersCPA)
	s.directoryAs(systemOf("777777777")).Get("/parties/900002").Expect(403, "lists you")
}
