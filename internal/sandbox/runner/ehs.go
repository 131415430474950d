package runner

import (
	"context"
	"crypto/tls"
	"fmt"
	"net/http"
	"strconv"
	"sync"

	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/sandbox"
	"github.com/roadside-xroad/roadside/internal/sandbox/ehs"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
)

const ehsSection = "ehs"

// ehsState is what the provider holds of its one election.
type ehsState struct {
	Votes int64 `json:"votes"`
	Ended bool  `json:"ended"`
}

// ehsChange has the parts of an ehsState that are to change.
type ehsChange struct {
	Votes *int64 `json:"votes"`
	Ended *bool  `json:"ended"`
}

// steeredEHS is a provider with the state that it was last given.
type steeredEHS struct {
	provider *ehs.Provider
	name     string
	mu       sync.Mutex
	election ehs.Election
}

func (r *runner) startEHS(ctx context.Context) error {
	section := r.config.EHS
	if section == nil {
		return nil
	}
	certificate, err := r.identity(ehsSection, section.StandInListener)
	if err != nil {
		return err
	}
	provider := &ehs.Provider{Spelling: ehs.Live, Release19: true, Digests: true}
	steered := &steeredEHS{provider: provider, name: section.Election}
	if _, err := steered.change(ehsChange{Votes: new(int64(section.Votes))}); err != nil {
		return err
	}
	security := &tls.Config{Certificates: []tls.Certificate{*certificate}, MinVersion: tls.VersionTLS12}
	server, err := sandbox.Serve(ctx, section.Listen, security, steered.routes())
	if err != nil {
		return cannotListen(section.ListenSource, err)
	}
	r.atEnd(server.Close)
	obey(r.control, "PATCH /ehs", steered.change)
	r.announce(ehsSection, server.URL())
	return nil
}

// routes lets only well-formed paths through, since the provider takes those for granted.
func (e *steeredEHS) routes() http.Handler {
	relay := func(w http.ResponseWriter, r *http.Request) {
		e.provider.ServeHTTP(w, r)
		e.provider.TakeRequests() // They would pile up.
	}
	relayNumbered := func(w http.ResponseWriter, r *http.Request) {
		if number, err := strconv.Atoi(r.PathValue("number")); err != nil || number < 1 {
			writeJSON(w, http.StatusBadRequest, map[string]string{"error": "BAD_REQUEST"})
			return
		}
		relay(w, r)
	}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /elections", relay)
	mux.HandleFunc("GET /elections/{name}/lastseqno", relay)
	mux.HandleFunc("GET /elections/{name}/{operation}/{number}", relayNumbered)
	return mux
}

func (e *steeredEHS) change(change ehsChange) (ehsState, error) {
	if change.Votes != nil && (*change.Votes < 0 || *change.Votes > config.MaxSandboxVotes) {
		return ehsState{}, fmt.Errorf("votes is from 0 to %d", config.MaxSandboxVotes)
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if change.Votes != nil {
		e.election.Facts = voters.Facts(1, *change.Votes)
	}
	if change.Ended != nil {
		e.election.Ended = *change.Ended
	}
	e.provider.Set(e.name, e.election)
	return ehsState{Votes: int64(len(e.election.Facts)), Ended: e.election.Ended}, nil
}
