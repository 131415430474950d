package testenv

import (
	"context"
	"sync"
	"testing"
	"time"
)

// patience is generous, because it only counts when a test is about to fail.
const patience = 90 * time.Second

// WaitFor polls a condition. Unlike require.Eventually it stays on the test's
// goroutine, so the condition may fail the test itself.
func WaitFor(tb testing.TB, what string, condition func() bool) {
	tb.Helper()
	start := time.Now()
	for !condition() {
		waited := time.Since(start)
		if waited > patience {
			tb.Fatalf("gave up waiting for %s", what)
		}
		// The pauses grow, so that a long wait leaves the processor to what is waited for.
		time.Sleep(5*time.Millisecond + min(waited/20, 100*time.Millisecond))
	}
}

// Background runs work until stop is called or the test ends.
func Background(tb testing.TB, work func(context.Context)) (stop func()) {
	tb.Helper()
	ctx, cancel := context.WithCancel(tb.Context())
	var running sync.WaitGroup
	running.Go(func() { work(ctx) })
	stop = func() {
		cancel()
		running.Wait()
	}
	tb.Cleanup(stop)
	return stop
}
