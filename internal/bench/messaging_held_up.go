package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	gen "github.com/roadside-xroad/roadside/gen/messaging"
	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/testenv/harness"
)

const (
	// brokenPeer is configured, but has no queue on the broker.
	brokenPeer      = amqpprofile.HERID(900003)
	heldUpLetters   = 10_000
	lettersPerTrial = 20
	leavingTarget   = 2 * time.Second
)

// measureHeldUpPeer times letters to a healthy peer, while many wait for a broken one.
func (b *bench) measureHeldUpPeer(ctx context.Context) error {
	if _, err := b.issuePartyKey(); err != nil {
		return err
	}
	node, err := b.startRabbitMQ(ctx)
	if err != nil {
		return err
	}
	defer node.Stop()

	// Each later trial is a restart, after which all the letters are due and the peer's trouble is not yet known.
	var slowest []float64
	for trial := range b.trials {
		seconds, err := b.heldUpTrial(ctx, node, trial == 0)
		if err != nil {
			return err
		}
		slowest = append(slowest, seconds)
	}
	fmt.Printf("seconds until the slowest of %d letters has left: %.3f\n", lettersPerTrial, slowest)
	worst := slices.Max(slowest)
	b.record("messaging: a letter behind 10,000 for a broken peer", fmt.Sprintf("leaves within %.2f s", worst),
		fmt.Sprintf("within %.0f s", leavingTarget.Seconds()), worst <= leavingTarget.Seconds())
	return nil
}

// heldUpTrial starts the portal, and returns the longest time that a letter to the clinic takes to leave.
func (b *bench) heldUpTrial(ctx context.Context, node *harness.RabbitMQ, isFirst bool) (seconds float64, err error) {
	process, address, err := b.startParty(ctx, node, "held-up", health.Portal, health.Clinic)
	if err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, process.Stop()) }()
	portal := newMessagesClient(address)
	defer portal.transport.CloseIdleConnections()
	if isFirst {
		post := func() error {
			_, err := portal.call(ctx, http.MethodPost, "", newLetter(brokenPeer))
			return err
		}
		if _, err := perSecond(heldUpLetters, letterPosters, post, nil); err != nil {
			return 0, err
		}
	}
	for range lettersPerTrial {
		taken, err := portal.timeToLeave(ctx)
		if err != nil {
			return 0, err
		}
		seconds = max(seconds, taken.Seconds())
		// The pauses spread the letters over several attempts on the broken peer.
		backoff.Sleep(ctx, 250*time.Millisecond)
	}
	return seconds, portal.checkStillWaiting(ctx)
}

// checkStillWaiting fails if a letter for the broken peer has left the outbox, or one for the clinic has failed.
func (c messagesClient) checkStillWaiting(ctx context.Context) error {
	sent, err := c.call(ctx, http.MethodGet, "?limit=1&state=sent&peerHerId="+brokenPeer.String(), nil)
	if err != nil {
		return err
	}
	failed, err := c.hasAny(ctx, amqpprofile.TransportError)
	if failed || bytes.Contains(sent, []byte("msgId")) {
		return errors.New("a letter has failed, or one for the broken peer counts as sent")
	}
	return err
}

// timeToLeave posts a letter to the clinic, and stops the clock when the broker is known to have accepted it.
func (c messagesClient) timeToLeave(ctx context.Context) (time.Duration, error) {
	letter := newLetter(health.Clinic)
	started := time.Now()
	answer, err := c.call(ctx, http.MethodPost, "", letter)
	if err != nil {
		return 0, err
	}
	var posted gen.Message
	if err := json.Unmarshal(answer, &posted); err != nil {
		return 0, err
	}
	for bytes.Contains(answer, []byte(`"state":"queued"`)) {
		backoff.Sleep(ctx, 5*time.Millisecond)
		if answer, err = c.call(ctx, http.MethodGet, "/"+posted.ID, nil); err != nil {
			return 0, err
		}
	}
	return time.Since(started), nil
}
