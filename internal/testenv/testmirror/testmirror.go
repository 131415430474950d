// Package testmirror connects a replicator to a stand-in provider, through the stand-in security server.
package testmirror

import (
	"net/http/httptest"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/client/mirror"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/sandbox/ehs"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/testdb"
	store "github.com/roadside-xroad/roadside/store/mirror"
	"github.com/roadside-xroad/roadside/xroad"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

// VIS3 is the client that mirrors, and Service is the provider's running list.
var (
	VIS3    = xroad.ClientID{Instance: "TEST", MemberClass: "GOV", MemberCode: "2", Subsystem: "vis3"}
	Service = ehsID.Service("e-voters-running-list")
)

var ehsID = xroad.ClientID{Instance: "TEST", MemberClass: "GOV", MemberCode: "1", Subsystem: "ehs"}

// Rig is a mirror and all that it talks to.
type Rig struct {
	*mirror.Replicator
	Config         mirror.Config
	Store          *store.Store
	SecurityServer *xroadtest.Server
	Log            *testenv.Log
	tb             testing.TB
}

// New returns a rig whose mirror has not synced yet.
func New(tb testing.TB, location string, provider *ehs.Provider) *Rig {
	tb.Helper()
	listener := httptest.NewServer(provider)
	tb.Cleanup(listener.Close)
	securityServer, err := xroadtest.Start(xroadtest.Config{
		PlainHTTP:   true,
		Certificate: testenv.Certificate(tb, "security server"),
	})
	require.NoError(tb, err)
	tb.Cleanup(securityServer.Close)
	securityServer.AddClient(xroadtest.Client{ID: VIS3})
	require.NoError(tb, securityServer.AddService(tb.Context(), xroadtest.Service{ID: Service, URL: listener.URL}))
	securityServer.Grant(VIS3, Service)
	consumer, err := xroad.NewConsumer(xroad.ConsumerConfig{
		SecurityServer: securityServer.URL(),
		Client:         VIS3,
		Attempts:       1,
	})
	require.NoError(tb, err)
	tb.Cleanup(consumer.CloseIdleConnections)

	r := &Rig{Store: testdb.Open(tb, location).Mirror(), SecurityServer: securityServer, Log: &testenv.Log{}, tb: tb}
	r.Config = mirror.Config{
		Store:     r.Store,
		Consumer:  consumer,
		Service:   Service,
		BatchPath: mirror.BatchPath(provider.Spelling.BatchPath),
		Interval:  5 * time.Millisecond,
		Log:       r.Log.Logger(),
	}
	r.Replicator = mirror.New(r.Config)
	return r
}

// Sync syncs once, and returns what became of an election.
func (r *Rig) Sync(election string) evote.CopyStatus {
	r.tb.Helper()
	require.NoError(r.tb, r.SyncOnce(r.tb.Context()))
	stored, err := r.Store.Election(r.tb.Context(), election)
	require.NoError(r.tb, err)
	return stored.Status
}

// Await waits until an election has a state and a last number.
func (r *Rig) Await(election string, state evote.CopyState, last int64) evote.CopyStatus {
	r.tb.Helper()
	var stored store.Election
	testenv.WaitFor(r.tb, election+" to be "+string(state), func() bool {
		stored, _ = r.Store.Election(r.tb.Context(), election)
		return stored.Status.State == state && stored.Copy.Head.SeqNo == last
	})
	return stored.Status
}

// Facts returns an election's current copy.
func (r *Rig) Facts(election string) []evote.Fact {
	r.tb.Helper()
	var facts []store.Fact
	require.NoError(r.tb, r.Store.View(r.tb.Context(), election, func(v *store.View) (err error) {
		facts, err = v.Facts(r.tb.Context(), 0, 1<<30)
		return err
	}))
	return store.WithoutTimes(facts)
}
