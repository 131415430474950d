package main

import (
	"context"
	"fmt"
	"strconv"
	"time"
)

const (
	// addedDelay stands for the signing and logging that two security servers do for each call.
	addedDelay = 100 * time.Millisecond
	// oneBatchAtATime is the least that a copy can take if it waits for each batch before it asks for the next.
	oneBatchAtATime = facts / batchSize * addedDelay
)

// delayedCopy is one sync of an empty mirror with [addedDelay] on each request.
type delayedCopy struct {
	traffic
	seconds float64
}

func (b *bench) measureDelayedSync(ctx context.Context) error {
	ehs, err := b.newProvider("sync-delayed", facts)
	if err != nil {
		return err
	}
	var seconds, requests, digests []float64
	mostInFlight := 0
	for range b.trials {
		run, err := b.copyWithDelay(ctx, ehs)
		if err != nil {
			return err
		}
		seconds = append(seconds, run.seconds)
		requests = append(requests, float64(run.requests))
		digests = append(digests, float64(run.digests))
		mostInFlight = max(mostInFlight, run.mostInFlight)
	}
	fmt.Printf("delayed sync, 300,000      %7.2f s  %.2f\n", median(seconds), seconds)

	share := median(seconds) / oneBatchAtATime.Seconds()
	b.record("delayed sync: time", fmt.Sprintf("%.3f of one batch at a time", share), "at most 0.2", share <= 0.2)
	b.record("delayed sync: most in flight", strconv.Itoa(mostInFlight), "at most 8", mostInFlight <= 8)
	counts := fmt.Sprintf("%.0f, of them %.0f for digests", median(requests), median(digests))
	b.record("delayed sync: requests", counts, "", true)
	return nil
}

func (b *bench) copyWithDelay(ctx context.Context, ehs provider) (delayedCopy, error) {
	slow := &relay{delay: addedDelay}
	securityServer, err := b.startSecurityServer(ctx, ehs, slow.wrap)
	if err != nil {
		return delayedCopy{}, err
	}
	defer securityServer.Close()
	server, err := b.serve(ctx, ehs)
	if err != nil {
		return delayedCopy{}, err
	}
	defer server.Kill()
	defer b.removeDatabase(mirrorDatabase)

	started := time.Now()
	if _, err := b.command(mirrorConfigFile, "mirror", "sync", "--once"); err != nil {
		return delayedCopy{}, err
	}
	run := delayedCopy{traffic: slow.traffic(), seconds: time.Since(started).Seconds()}

	// The copy must be whole. This is neither timed nor counted.
	_, err = b.command(mirrorConfigFile, "mirror", "verify", election)
	return run, err
}
