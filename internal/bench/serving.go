package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"strconv"

	"github.com/roadside-xroad/roadside/internal/sandbox/collector"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
	"github.com/roadside-xroad/roadside/internal/testenv/harness"
)

// contender is a server under load.
type contender struct{ name, url, election string }

func randomBatch(election string, count int64) func(*rand.Rand) string {
	return func(random *rand.Rand) string {
		from := 1 + random.Int64N(count-batchSize+1)
		return "/elections/" + election + "/evotingsbatchfrom/" + strconv.FormatInt(from, 10)
	}
}

// comparison is one kind of call, with the share of the ceiling's rate that Roadside has to reach.
type comparison struct {
	measure           string
	path              func(election string) func(*rand.Rand) string
	json              string
	handshakeEachCall bool
	target            float64
}

func comparisons() []comparison {
	batch := func(election string) func(*rand.Rand) string { return randomBatch(election, facts) }
	lastSeqNo := func(election string) func(*rand.Rand) string {
		return func(*rand.Rand) string { return "/elections/" + election + "/lastseqno" }
	}
	return []comparison{
		{measure: "batches of 1000, kept", path: batch, target: 0.7},
		{measure: "lastseqno, kept", path: lastSeqNo, target: 0.7},
		{measure: "batches of 1000, handshake", path: batch, handshakeEachCall: true, target: 0.9},
		{measure: "lastseqno, handshake", path: lastSeqNo, handshakeEachCall: true, target: 0.9},
	}
}

func (b *bench) measureServing(ctx context.Context) error {
	ehs, err := b.newProvider("serve", facts)
	if err != nil {
		return err
	}
	roadside, err := b.serve(ctx, ehs)
	if err != nil {
		return err
	}
	defer roadside.Kill()
	ceiling, ceilingAddress, err := b.startSelf(ctx, ceilingCommand, b.keysDir)
	if err != nil {
		return err
	}
	defer ceiling.Kill()
	contenders := []contender{
		{name: "ceiling", url: "https://" + ceilingAddress + "/xroad/v1", election: election},
		{name: "roadside", url: ehs.url(), election: election},
	}
	if b.peer != "" {
		standIn, err := collector.Start(ctx, collectorAddress, b.keys.collector, b.keys.provider.Leaf)
		if err != nil {
			return err
		}
		defer standIn.Close()
		standIn.Set(collector.State{Facts: voters.Facts(1, facts)})
		contenders = append(contenders, contender{name: "peer", url: b.peer, election: b.peerElection})
	}

	for _, c := range comparisons() {
		if err := b.compare(ctx, c, contenders); err != nil {
			return err
		}
	}
	b.recordMemory("serving: provider", roadside.PeakResidentBytes(), 200)
	return nil
}

// startSelf starts one of this program's own servers as a process, and returns its address.
func (b *bench) startSelf(ctx context.Context, command string, args ...string) (*harness.Process, string, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, "", err
	}
	address, err := harness.FreeAddress()
	if err != nil {
		return nil, "", err
	}
	process, err := harness.Start(b.path(command+".log"), self, append([]string{command, address}, args...)...)
	if err != nil {
		return nil, "", err
	}
	return process, address, process.AwaitListening(ctx, address)
}

// compare takes the contenders in turn, so that a noisy moment hits them alike.
// The first turn warms them up, and does not count. The contenders are the ceiling, Roadside, and perhaps a peer.
func (b *bench) compare(ctx context.Context, kind comparison, contenders []contender) error {
	rates := make([][]float64, len(contenders))
	for range 1 + b.trials {
		for i, c := range contenders {
			work := workload{
				base:              c.url,
				path:              kind.path(c.election),
				json:              kind.json,
				handshakeEachCall: kind.handshakeEachCall,
			}
			rate, err := b.load(ctx, work)
			if err != nil {
				return err
			}
			rates[i] = append(rates[i], rate)
		}
	}
	for i, c := range contenders {
		rates[i] = rates[i][1:]
		fmt.Printf("%-26s %-9s %7.0f requests/s  %.0f\n", kind.measure, c.name, median(rates[i]), rates[i])
	}
	share := median(rates[1]) / median(rates[0])
	target := fmt.Sprintf("at least %.0f%%", 100*kind.target)
	b.record(kind.measure, fmt.Sprintf("%.0f%% of the ceiling", 100*share), target, share >= kind.target)
	if len(rates) > 2 {
		b.record(kind.measure, fmt.Sprintf("%.0f times the peer", median(rates[1])/median(rates[2])), "", true)
	}
	return nil
}
