package main

import (
	"context"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
)

const (
	// idleWarmUp lets the calls of a mirror's start pass uncounted.
	idleWarmUp = 3 * time.Second
	// idleTime is long enough to take in calls that come only now and then.
	idleTime = 30 * time.Second
)

// measureIdleMirror counts the calls of a running mirror that has all the facts of one open election.
func (b *bench) measureIdleMirror(ctx context.Context) error {
	ehs, err := b.newProvider("idle", batchSize)
	if err != nil {
		return err
	}
	counter := &relay{}
	securityServer, err := b.startSecurityServer(ctx, ehs, counter.wrap)
	if err != nil {
		return err
	}
	defer securityServer.Close()
	server, err := b.serve(ctx, ehs)
	if err != nil {
		return err
	}
	defer server.Kill()
	defer b.removeDatabase(mirrorDatabase)
	if _, err := b.command(mirrorConfigFile, "mirror", "sync", "--once"); err != nil {
		return err
	}
	mirror, err := b.start(mirrorConfigFile, "mirror", "sync")
	if err != nil {
		return err
	}
	defer mirror.Kill()

	if !backoff.Sleep(ctx, idleWarmUp) {
		return ctx.Err()
	}
	before := counter.traffic().requests
	started := time.Now()
	if !backoff.Sleep(ctx, idleTime) {
		return ctx.Err()
	}
	calls := counter.traffic().requests - before
	rate := float64(calls) / time.Since(started).Seconds()
	if mirror.Exited() {
		return fmt.Errorf("the idle mirror ended by itself:\n%s", mirror.Log())
	}
	fmt.Printf("idle mirror                %7d calls in %s\n", calls, idleTime)
	b.record("idle mirror", fmt.Sprintf("%.2f calls a second", rate), "0.8 to 1.2", rate >= 0.8 && rate <= 1.2)
	return nil
}
