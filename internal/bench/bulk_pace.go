package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/roadside-xroad/roadside/client/isss"
	gen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/xroad"
)

const (
	nominalRate  = float64(bulkLimit * time.Second / bulkCallTime)
	manyRequests = 1000
	soundItems   = 200
	badItems     = 8
)

// paceLoad is a backlog of bulkItems, and the share of the permitted rate at which it is to be worked off.
type paceLoad struct {
	name     string
	write    bool
	requests int
	target   float64
}

func (b *bench) measureBulkPace(ctx context.Context) error {
	err := b.withFAIS(ctx, bulkCallTime, func(f fais) error { return b.measureBareCalls(ctx, f) })
	for _, load := range []paceLoad{
		{name: "reads", requests: 1, target: 0.95},
		{name: "writes", write: true, requests: 1, target: 0.85},
		{name: "reads, 1,000 requests", requests: manyRequests, target: 0.95},
		{name: "writes, 1,000 requests", write: true, requests: manyRequests, target: 0.85},
	} {
		measure := func(f fais) error { return b.measurePace(ctx, f, load) }
		err = errors.Join(err, b.withFAIS(ctx, bulkCallTime, measure))
	}
	return err
}

// callRates holds a figure for each trial.
type callRates struct {
	perSecond []float64
	// shares are of the rate that the limit permits, given how long the calls have really taken at the registers.
	shares []float64
}

func (r *callRates) takeTrial(ctx context.Context, f fais, length time.Duration) {
	started := time.Now()
	answered := f.registers.Answered()
	busy := f.registers.Busy()
	backoff.Sleep(ctx, length)
	seconds := time.Since(started).Seconds()
	r.perSecond = append(r.perSecond, float64(f.registers.Answered()-answered)/seconds)
	r.shares = append(r.shares, (f.registers.Busy()-busy).Seconds()/seconds/bulkLimit)
}

// summary leaves out the first trial, which only warms up.
func (r *callRates) summary() (share float64, figure string) {
	share = median(r.shares[1:])
	rate := median(r.perSecond[1:])
	const format = "%.1f%% of the permitted rate; %.0f a second, %.1f%% of 1,600"
	return share, fmt.Sprintf(format, 100*share, rate, 100*rate/nominalRate)
}

// measureBareCalls is the yardstick: loops that only call, with no queue and no database.
func (b *bench) measureBareCalls(ctx context.Context, f fais) error {
	client := isss.New(f.registers.URL(), xroad.ClientTLSConfig(&b.keys.provider, xroad.Pins{b.keys.collector.Leaf}))
	defer client.Close()
	calling, stop := context.WithCancel(ctx)
	defer stop()
	var loops errgroup.Group
	for range bulkLimit {
		loops.Go(func() (err error) {
			for err == nil && calling.Err() == nil {
				_, err = client.Call(ctx, egov.Call{ICO: registers.ICO(1), Context: "X999.Firma", Payload: "<Dotaz/>"})
			}
			return err
		})
	}
	var rates callRates
	for range 1 + b.trials {
		rates.takeTrial(ctx, f, 2*b.loadTime)
	}
	stop()
	_, figure := rates.summary()
	b.record("bulk: 20 ms bare calls", figure, "", true)
	return loops.Wait()
}

func (b *bench) measurePace(ctx context.Context, f fais, load paceLoad) error {
	for n := range load.requests {
		request := registers.Request{ID: fmt.Sprint("backlog ", n), Write: load.write}
		if _, err := f.submit(ctx, request, bulkItems/load.requests); err != nil {
			return err
		}
	}
	measuresWait := load.requests == 1 && !load.write
	var rates callRates
	var waits []float64
	for trial := range 1 + b.trials {
		rates.takeTrial(ctx, f, 2*b.loadTime)
		if measuresWait {
			wait, err := f.timeRequest(ctx, registers.Request{ID: fmt.Sprint("small ", trial)}, 10)
			if err != nil {
				return err
			}
			waits = append(waits, wait)
		}
	}
	share, figure := rates.summary()
	peak := f.registers.TakePeaks().ByContext["X999.Firma"]
	fmt.Printf("bulk %-22s %.0f calls/s, at most %d at once\n", load.name, rates.perSecond[1:], peak)
	target := fmt.Sprintf("at least %.0f%%", 100*load.target)
	b.record("bulk: 20 ms "+load.name, figure, target, share >= load.target && peak <= bulkLimit)
	if measuresWait {
		wait := slices.Max(waits)
		b.record("bulk: 10 behind 100,000", fmt.Sprintf("%.2f s at worst", wait), "within 2 s", wait <= 2)
	}
	return nil
}

// timeRequest returns the seconds from a request's submission to its result, which must be a success.
func (f fais) timeRequest(ctx context.Context, request registers.Request, items int) (float64, error) {
	started := time.Now()
	id, err := f.submit(ctx, request, items)
	if err != nil {
		return 0, err
	}
	status, err := f.await(ctx, id, 10*time.Millisecond)
	if err == nil && status.Counts.Succeeded != int64(items) {
		err = fmt.Errorf("of %d items, %d succeeded", items, status.Counts.Succeeded)
	}
	return time.Since(started).Seconds(), err
}

// measureBadItems times sound reads alone, and then beside items of their context that always fail.
func (b *bench) measureBadItems(ctx context.Context) error {
	troubles := slices.Concat(registers.OutagesBefore(), registers.UnclearOutages(false))
	troubles = append(troubles, registers.Trouble{Name: "silence", Behaviour: registers.Behaviour{Silent: true}})
	var usual, beside []float64
	for _, trouble := range troubles {
		err := b.withFAIS(ctx, bulkCallTime, func(f fais) error {
			alone, err := f.timeRequest(ctx, registers.Request{ID: "alone"}, soundItems)
			if err != nil {
				return err
			}
			usual = append(usual, alone)
			seconds, err := f.timeBesideBadItems(ctx, trouble.Behaviour)
			beside = append(beside, seconds)
			return err
		})
		if err != nil {
			return fmt.Errorf("%s: %w", trouble.Name, err)
		}
	}
	worst := slices.Max(beside)
	figure := fmt.Sprintf("%.2f s at worst, %.2f s alone", worst, median(usual))
	b.record("bulk: 200 beside 8 bad items", figure, "twice that, plus 5 s", worst <= 2*median(usual)+5)
	return nil
}

func (f fais) timeBesideBadItems(ctx context.Context, trouble registers.Behaviour) (float64, error) {
	rows := registers.Rows("ico", registers.ICO, soundItems+1, soundItems+badItems)
	f.registers.Behave(func(call registers.Call) registers.Behaviour {
		if call.Subject > registers.ICO(soundItems) {
			return trouble
		}
		return registers.Behaviour{Delay: bulkCallTime}
	})
	bad := registers.Request{ID: "bad", Rows: rows}
	if _, err := call[gen.Receipt](ctx, f, http.MethodPost, "/requests", bad.JSON()); err != nil {
		return 0, err
	}
	// The bad items get the time to do their worst.
	backoff.Sleep(ctx, time.Second)
	return f.timeRequest(ctx, registers.Request{ID: "beside"}, soundItems)
}
