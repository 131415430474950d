package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"os"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/roadside-xroad/roadside/gen/evotersadmin"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
	"github.com/roadside-xroad/roadside/internal/testenv/harness"
	"github.com/roadside-xroad/roadside/xroad"
)

const (
	recorders       = 32
	recordings      = 20_000
	unpacedItems    = 30_000
	rememberedCalls = 3000
)

func (b *bench) jobs() map[string]job {
	var serving []string
	for _, kind := range comparisons() {
		serving = append(serving, kind.measure)
	}
	bulk := []string{"bulk, reads of 20 ms", "bulk, writes of 20 ms", "bulk, answered at once"}
	return map[string]job{
		"serve":     {measures: serving, target: 0.7, run: b.servingRates},
		"sync":      {measures: []string{"facts synced"}, target: 0.7, run: b.syncRate},
		"record":    {measures: []string{"votes from 32 writers"}, target: 0.5, run: b.recordingRate},
		"bulk":      {measures: bulk, target: 0.7, run: b.bulkRates},
		"messaging": {measures: []string{"messaging round trips"}, target: 0.7, run: b.messagingRate},
		"forms":     {measures: []string{"residents listed"}, run: b.listRate},
		"gateway":   {measures: []string{"gateway, remembered calls"}, run: b.rememberingRate},
	}
}

func (b *bench) servingRates(ctx context.Context) (rates []float64, _ error) {
	ehs, err := b.newProvider("engines", facts)
	if err != nil {
		return nil, err
	}
	defer b.removeDatabase(ehs.config + ".db")
	roadside, err := b.serve(ctx, ehs)
	if err != nil {
		return nil, err
	}
	defer roadside.Kill()
	kinds := comparisons()
	warmingUp := kinds[0]
	for _, kind := range append([]comparison{warmingUp}, kinds...) {
		work := workload{base: ehs.url(), path: kind.path(election), handshakeEachCall: kind.handshakeEachCall}
		rate, err := b.load(ctx, work)
		if err != nil {
			return nil, err
		}
		rates = append(rates, rate)
	}
	return rates[1:], nil
}

// syncRate has both the provider and the mirror on the engine.
func (b *bench) syncRate(ctx context.Context) ([]float64, error) {
	ehs, err := b.newProvider("engines", facts)
	if err != nil {
		return nil, err
	}
	defer b.removeDatabase(ehs.config + ".db")
	run, err := b.syncEmptyMirror(ctx, ehs, facts)
	return []float64{facts / run.seconds}, err
}

const recorderConfig = `database: recording.db
admin: {listen: %s, tokens: [{name: bench, role: app, token: "%s"}]}
evoters: {}
`

// recordingRate posts one vote to a call, and fails unless the votes got exactly the numbers from 1 to their count.
func (b *bench) recordingRate(ctx context.Context) ([]float64, error) {
	const config = "recording.yaml"
	address, err := harness.FreeAddress()
	if err != nil {
		return nil, err
	}
	if err := os.WriteFile(b.path(config), fmt.Appendf(nil, recorderConfig, address, adminToken), 0o600); err != nil {
		return nil, err
	}
	defer b.removeDatabase("recording.db")
	if _, err := b.command(config, "evoters", "open", election); err != nil {
		return nil, err
	}
	server, err := b.serve(ctx, provider{config: config, address: address})
	if err != nil {
		return nil, err
	}
	defer server.Kill()

	post := keyedPoster{
		url:       "http://" + address + "/admin/evoters/v1/elections/" + election + "/facts",
		header:    http.Header{"Authorization": {"Bearer " + adminToken}},
		transport: &http.Transport{MaxIdleConnsPerHost: recorders},
	}
	defer post.transport.CloseIdleConnections()
	given := make([]atomic.Bool, recordings+1)
	record := func() error {
		const format = `{"facts":[{"idCode":%q,"voterName":%q,"kovCode":%q,"electoralDistrictNo":%d}]}`
		vote := voters.Facts(1, 1)[0]
		answer, err := post.send(ctx, fmt.Sprintf(format, vote.IDCode, vote.VoterName, vote.KOVCode, vote.District))
		if err != nil {
			return err
		}
		var recorded evotersadmin.Recording
		if err := json.Unmarshal(answer, &recorded); err != nil {
			return err
		}
		if number := recorded.FirstSeqNo; number < 1 || number > recordings || given[number].Swap(true) {
			return fmt.Errorf("the number %d is out of range, or was given twice", number)
		}
		return nil
	}
	rate, err := perSecond(recordings, recorders, record, nil)
	return []float64{rate}, err
}

// keyedPoster posts JSON, each time under a new Idempotency-Key.
type keyedPoster struct {
	url       string
	header    http.Header
	transport *http.Transport
	keys      atomic.Int64
}

func (p *keyedPoster) send(ctx context.Context, body string) ([]byte, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, p.url, strings.NewReader(body))
	if err != nil {
		return nil, err
	}
	req.Header = p.header.Clone()
	req.Header.Set("Content-Type", "application/json")
	req.Header.Set("Idempotency-Key", strconv.FormatInt(p.keys.Add(1), 10))
	return exchange(p.transport, req)
}

func (b *bench) bulkRates(ctx context.Context) ([]float64, error) {
	reads, readsErr := b.pacedRate(ctx, registers.Request{ID: "reads"})
	writes, writesErr := b.pacedRate(ctx, registers.Request{ID: "writes", Write: true})
	var unpaced float64
	err := b.withFAIS(ctx, 0, func(f fais) error {
		started := time.Now()
		err := f.runToLastPart(ctx, unpacedItems)
		unpaced = unpacedItems / time.Since(started).Seconds()
		return err
	})
	return []float64{reads, writes, unpaced}, errors.Join(readsErr, writesErr, err)
}

func (b *bench) pacedRate(ctx context.Context, request registers.Request) (rate float64, err error) {
	err = b.withFAIS(ctx, bulkCallTime, func(f fais) error {
		if _, err := f.submit(ctx, request, unpacedItems); err != nil {
			return err
		}
		var rates callRates
		rates.takeTrial(ctx, f, b.loadTime) // The first only warms up.
		rates.takeTrial(ctx, f, 2*b.loadTime)
		rate = rates.perSecond[1]
		return nil
	})
	return rate, err
}

func (b *bench) messagingRate(ctx context.Context) ([]float64, error) {
	if _, err := b.issuePartyKey(); err != nil {
		return nil, err
	}
	node, err := b.startRabbitMQ(ctx)
	if err != nil {
		return nil, err
	}
	defer node.Stop()
	var rate float64
	err = b.withParties(ctx, node, func(portal string) (err error) {
		rate, err = roundTripRate(ctx, portal)
		return err
	})
	return []float64{rate}, err
}

func (b *bench) listRate(ctx context.Context) ([]float64, error) {
	trial, err := b.tryList(ctx, smallTown)
	return []float64{smallTown / trial.list.Seconds()}, err
}

// rememberingRate measures calls that carry a key, since no other call through the gateway meets the database.
func (b *bench) rememberingRate(ctx context.Context) ([]float64, error) {
	backend, backendAddress, err := b.startSelf(ctx, backendCommand)
	if err != nil {
		return nil, err
	}
	defer backend.Kill()
	defer b.removeDatabase("gateway.db")
	roadside, base, err := b.startGateway(ctx, backendAddress)
	if err != nil {
		return nil, err
	}
	defer roadside.Kill()
	post := keyedPoster{
		url:       base + "/owners/1/pets",
		header:    http.Header{xroad.HeaderClient: {vis3.String()}},
		transport: &http.Transport{TLSClientConfig: b.securityServerTLS(), MaxIdleConnsPerHost: connections},
	}
	defer post.transport.CloseIdleConnections()
	call := func() error {
		_, err := post.send(ctx, smallPet)
		return err
	}
	rate, err := perSecond(rememberedCalls, connections, call, nil)
	return []float64{rate}, err
}
