package evoters_test

import (
	"cmp"
	"crypto/rand"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/gen/evotersadmin"
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/internal/testenv/testdb"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/server/evoters"
	"github.com/roadside-xroad/roadside/xroad"
)

func TestMain(m *testing.M) { testenv.Main(m) }

var vis3 = xroad.ClientID{Instance: "TEST", MemberClass: "GOV", MemberCode: "2", Subsystem: "vis3"}

// ehs is a provider with both listeners' handlers.
type ehs struct {
	t        *testing.T
	service  *evoters.Service
	log      *testenv.Log
	xroadURL string
	consumer apitest.Client
	admin    apitest.Client
}

func newEHS(t *testing.T, location string, config evoters.Config) *ehs {
	t.Helper()
	config.Store = testdb.Open(t, location).EVoters()
	config.BatchMaxSize = cmp.Or(config.BatchMaxSize, 1000)
	config.CacheBytes = cmp.Or(config.CacheBytes, 1<<20)
	e := &ehs{t: t, service: evoters.New(config), log: &testenv.Log{}}
	e.serveXRoad()
	e.serveAdmin()
	return e
}

func (e *ehs) serveXRoad() {
	e.t.Helper()
	allow := []xroad.ClientID{vis3}
	handler, err := server.NewXRoadHandler(e.t.Context(), server.XRoadConfig{
		TrustPeer: true,
		Log:       e.log.Logger(),
		Services: []server.XRoadService{
			{API: e.service.EVotersAPI(), Allow: allow},
			{API: e.service.EVotingsAPI(), Allow: allow, OnRefused: e.service.NoteRefusal},
		},
	})
	require.NoError(e.t, err)
	listener := httptest.NewServer(handler)
	e.t.Cleanup(listener.Close)
	e.xroadURL = listener.URL
	e.consumer = apitest.NewClient(e.t, listener.URL, nil).With(xroad.HeaderClient, vis3.String())
}

func (e *ehs) serveAdmin() {
	e.t.Helper()
	handler, err := server.NewAdminHandler(e.t.Context(), server.AdminConfig{
		APIs: []server.API{e.service.AdminAPI()},
		Log:  e.log.Logger(),
		Tokens: []auth.Token{
			{Name: "v", Role: auth.Viewer, Secret: "viewer"},
			{Name: "a", Role: auth.App, Secret: "app"},
			{Name: "o", Role: auth.Operator, Secret: "operator"},
		},
	})
	require.NoError(e.t, err)
	listener := httptest.NewServer(handler)
	e.t.Cleanup(listener.Close)
	e.admin = apitest.NewClient(e.t, listener.URL+"/admin/evoters/v1", nil).WithToken("operator")
}

// fill opens an election and records votes in it.
func (e *ehs) fill(election string, votes []evote.Vote) {
	e.t.Helper()
	_, err := e.service.Open(e.t.Context(), election)
	require.NoError(e.t, err)
	_, err = e.service.Record(e.t.Context(), election, rand.Text(), votes)
	require.NoError(e.t, err)
}

func (e *ehs) stored(election string) (facts []evote.Fact) {
	e.t.Helper()
	require.NoError(e.t, e.service.Export(e.t.Context(), election, func(page []evote.Fact) error {
		facts = append(facts, page...)
		return nil
	}))
	return facts
}

// concerns returns the codes of the concerns that the API lists.
func (e *ehs) concerns() (codes []string) {
	e.t.Helper()
	status := apitest.Decode[evotersadmin.Elections](e.admin.Get("/elections").Expect(200))
	for _, c := range status.Concerns {
		codes = append(codes, c.Code)
	}
	return codes
}
