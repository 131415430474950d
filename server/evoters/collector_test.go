package evoters_test

import (
	"crypto/tls"
	"crypto/x509"
	"net/http"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/client/ivxv"
	"github.com/roadside-xroad/roadside/gen/evotersadmin"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/sandbox/collector"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/internal/testenv/testdb"
	"github.com/roadside-xroad/roadside/server/evoters"
)

const lastSeqNo = "/xroad/v1/elections/RK/lastseqno"

// followed is a provider whose election RK follows a collector.
type followed struct {
	*ehs
	collector *collector.Collector
	config    ivxv.Config
	stop      func()
	// ahead is added to the provider's clock.
	ahead atomic.Int64
}

func follow(t *testing.T, location string, state collector.State) *followed {
	t.Helper()
	certificate := *testenv.Certificate(t, collector.ServerName)
	f := &followed{}
	var err error
	f.collector, err = collector.Start(t.Context(), "127.0.0.1:0", certificate, certificate.Leaf)
	require.NoError(t, err)
	t.Cleanup(f.collector.Close)
	f.collector.Set(state)
	now := func() time.Time { return time.Now().Add(time.Duration(f.ahead.Load())) }
	f.ehs = newEHS(t, location, evoters.Config{Now: now})

	roots := x509.NewCertPool()
	roots.AddCert(certificate.Leaf)
	f.config = ivxv.Config{
		Store:               testdb.Open(t, location).EVoters(),
		Election:            "RK",
		Address:             f.collector.Address(),
		Interval:            25 * time.Millisecond,
		Log:                 f.log.Logger(),
		ServeAfterVotingEnd: time.Hour,
		TLS: &tls.Config{
			MinVersion:   tls.VersionTLS12,
			ServerName:   collector.ServerName,
			RootCAs:      roots,
			Certificates: []tls.Certificate{certificate},
		},
	}
	f.start()
	return f
}

func (f *followed) start() {
	f.t.Helper()
	follower, err := ivxv.NewFollower(f.t.Context(), f.config)
	require.NoError(f.t, err)
	f.stop = testenv.Background(f.t, follower.Run)
}

func (f *followed) await(state evotersadmin.CollectorState, last int64) (status evotersadmin.Collector) {
	f.t.Helper()
	testenv.WaitFor(f.t, "the collector to be "+string(state), func() bool {
		answer := f.admin.Get("/elections/RK")
		if answer.Status != http.StatusOK {
			return false
		}
		election := apitest.Decode[evotersadmin.Election](answer)
		status = *election.Collector
		return status.State == state && election.LastSeqNo == last
	})
	return status
}

func TestFollowingACollector(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		facts := voters.Facts(1, 1200)
		// A real collector gives these values for a voter abroad, and when it runs without a voter list.
		facts[0].KOVCode = "FOREIGN"
		facts[1].KOVCode = ""
		facts[1].District = 0
		f := follow(t, newDatabase(t), collector.State{Facts: facts[:1100]})
		f.await("following", 1100)

		f.collector.Set(collector.State{Facts: facts, Hole: 1150})
		require.Contains(t, *f.await("behind", 1149).Detail, "fact 1150 is not handed out yet")
		f.collector.Set(collector.State{Facts: facts})
		f.await("following", 1200)
		require.Equal(t, facts, f.stored("RK"))
		f.admin.With("Idempotency-Key", "k").Post("/elections/RK/facts", oneFact).Expect(409, "from a collector")

		f.collector.Set(collector.State{Error: "INTERNAL_SERVER_ERROR"})
		f.ahead.Store(int64(time.Minute))
		status := f.await("failing", 1200)
		require.Contains(t, *status.Detail, "INTERNAL_SERVER_ERROR")
		require.GreaterOrEqual(t, *status.StaleSeconds, 60.0)

		f.stop()
		f.collector.Close()
		served, _ := f.liveBatch("RK", 1)
		require.Equal(t, facts[:1000], served)
	})
}

func TestAfterVotingEnds(t *testing.T) {
	t.Parallel()
	f := follow(t, testenv.SQLite(t), collector.State{Facts: voters.Facts(1, 3)})
	f.await("following", 3)
	f.collector.Set(collector.State{Error: "VOTING_END"})
	require.WithinDuration(t, time.Now().Add(time.Hour), *f.await("ended", 3).ServedUntil, 5*time.Minute)
	f.consumer.Get(lastSeqNo).Expect(200, ":3")
	f.consumer.Get("/xroad/v1/elections/RK/digest/3").Expect(200, `"votingEnded":true`)
	f.consumer.Get("/evoters/v1/elections/RK/digest/2").Expect(200, `"votingended":true`)

	f.ahead.Store(int64(time.Hour))
	f.consumer.Get(lastSeqNo).Expect(410)
	f.consumer.Get("/xroad/v1/elections").ExpectJSON(200, `{"elections":[]}`)

	f.collector.Set(collector.State{Facts: voters.Facts(1, 4)}) // Voting was extended.
	f.await("following", 4)
	f.consumer.Get(lastSeqNo).Expect(200, ":4")
	require.NotContains(t, f.consumer.Get("/xroad/v1/elections/RK/digest/4").Expect(200).Body, "votingEnded")
}

func TestVotingEndWithNothingHeldIsGoneAtOnce(t *testing.T) {
	t.Parallel()
	f := follow(t, testenv.SQLite(t), collector.State{Error: "VOTING_END"})
	f.await("ended", 0)
	f.consumer.Get(lastSeqNo).Expect(410)
}

func TestACollectorThatContradictsTheStoreOverwritesNothing(t *testing.T) {
	t.Parallel()
	f := follow(t, testenv.SQLite(t), collector.State{Facts: voters.Facts(1, 3)})
	f.await("following", 3)
	other := []evote.Fact{{SeqNo: 1, Vote: voters.Vote(7)}}
	f.collector.Set(collector.State{Facts: other})
	require.Contains(t, *f.await("stopped", 3).Detail, "went down from 3 to 1")
	require.Equal(t, voters.Facts(1, 3), f.stored("RK"))
	f.consumer.Get(lastSeqNo).Expect(500, "unavailable")
	require.Equal(t, []string{"collector_contradiction"}, f.concerns())

	// The collector was wiped after a rehearsal, and the operator starts afresh.
	f.admin.Post("/elections/RK/close", "").Expect(200)
	f.admin.Post("/elections/RK/purge?forget=true", "").Expect(200)
	f.await("following", 1)
	require.Equal(t, other, f.stored("RK"))

	f.fill("LOCAL", voters.Votes(1, 1))
	f.config.Election = "LOCAL"
	_, err := ivxv.NewFollower(t.Context(), f.config)
	require.ErrorContains(t, err, "recorded here")
}
