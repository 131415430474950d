package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/roadside-xroad/roadside/client/broker"
	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/pki/keys"
	"github.com/roadside-xroad/roadside/internal/pki/pemfile"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/testenv/harness"
)

const (
	roundTrips    = 3000
	letterBytes   = 4096
	letterPosters = 16
	adminToken    = "the-benchmark's-own-token"
)

const partyConfig = `database: %[6]s-%[1]d.db
admin: {listen: %[2]s, tokens: [{name: bench, role: app, token: "%[3]s"}]}
messaging:
  broker: {url: "%[4]s"}
  own: [{her_id: %[1]d, signing: &keys [{certificate: %[1]d.pem, key: %[1]d.key}], decryption: *keys}]
  peers:
    - {her_id: %[5]d, signing: &certificates [%[5]d.pem], encryption: *certificates}
    - {her_id: %[7]d, signing: *certificates, encryption: *certificates}
`

func newLetter(to amqpprofile.HERID) []byte {
	letter := health.Letter{From: health.Portal, To: to}
	letter.Text = strings.Repeat("x", letterBytes-len(letter.XML()))
	return letter.XML()
}

// perSecond has workers share count calls of work, and returns their rate.
// If finish is not nil, the time includes that call too.
func perSecond(count int64, workers int, work, finish func() error) (float64, error) {
	var group errgroup.Group
	var taken atomic.Int64
	started := time.Now()
	for range workers {
		group.Go(func() error {
			for taken.Add(1) <= count {
				if err := work(); err != nil {
					return err
				}
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return 0, err
	}
	if finish != nil {
		if err := finish(); err != nil {
			return 0, err
		}
	}
	return float64(count) / time.Since(started).Seconds(), nil
}

// issuePartyKey gives both parties one new key, and returns it.
func (b *bench) issuePartyKey() (keys.Key, error) {
	key, err := health.Issue("bench", nil, nil, nil)
	if err != nil {
		return key, err
	}
	for _, id := range []amqpprofile.HERID{health.Clinic, health.Portal} {
		if err := pemfile.Write(b.path(id.String()), health.Pair(key)); err != nil {
			return key, err
		}
	}
	return key, nil
}

func (b *bench) measureMessaging(ctx context.Context) error {
	key, err := b.issuePartyKey()
	if err != nil {
		return err
	}
	node, err := b.startRabbitMQ(ctx)
	if err != nil {
		return err
	}
	defer node.Stop()
	return b.withParties(ctx, node, func(portal string) error { return b.compareRoundTrips(ctx, key, portal) })
}

// withParties calls measure with the portal's address, while it and the clinic run on new databases.
func (b *bench) withParties(ctx context.Context, node *harness.RabbitMQ, measure func(portal string) error) error {
	const part = "round-trips"
	defer b.removeDatabase(part)
	clinic, _, err := b.startParty(ctx, node, part, health.Clinic, health.Portal)
	if err != nil {
		return err
	}
	defer clinic.Kill()
	portal, portalAddress, err := b.startParty(ctx, node, part, health.Portal, health.Clinic)
	if err != nil {
		return err
	}
	defer portal.Kill()
	return measure(portalAddress)
}

// compareRoundTrips sets Roadside's rate against that of the cryptography alone.
func (b *bench) compareRoundTrips(ctx context.Context, key keys.Key, portal string) error {
	var cryptography, roadside []float64
	for range b.trials {
		rate, err := cryptographyRate(key)
		if err != nil {
			return err
		}
		cryptography = append(cryptography, rate)
		if rate, err = roundTripRate(ctx, portal); err != nil {
			return err
		}
		roadside = append(roadside, rate)
	}
	fmt.Printf("round trips a second: Roadside %.0f, cryptography alone %.0f\n", roadside, cryptography)
	share := median(roadside) / median(cryptography)
	figure := fmt.Sprintf("%.0f%% of cryptography alone", 100*share)
	b.record("messaging: round trips of 4 KB", figure, "at least 70%", share >= 0.7)
	return nil
}

func (b *bench) startRabbitMQ(ctx context.Context) (*harness.RabbitMQ, error) {
	clinicQueues := health.Queues(health.Clinic)
	portalQueues := health.Queues(health.Portal)
	definitions, err := json.Marshal(broker.Topology("NS", clinicQueues, portalQueues))
	if err != nil {
		return nil, err
	}
	key, err := pemfile.Key(b.keys.provider)
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp(b.dir, "rabbitmq")
	if err != nil {
		return nil, err
	}
	return harness.StartRabbitMQ(ctx, dir, definitions, append(pemfile.Certificate(b.keys.provider), key...))
}

// startParty serves one party, and returns its process and its admin address. Each part has its own databases.
func (b *bench) startParty(
	ctx context.Context, node *harness.RabbitMQ, part string, own, peer amqpprofile.HERID,
) (*harness.Process, string, error) {
	address, err := harness.FreeAddress()
	if err != nil {
		return nil, "", err
	}
	configFile := own.String() + ".yaml"
	config := fmt.Appendf(nil, partyConfig, own, address, adminToken, node.URL("NS"), peer, part, brokenPeer)
	if err := os.WriteFile(b.path(configFile), config, 0o600); err != nil {
		return nil, "", err
	}
	process, err := b.start(configFile, "serve")
	if err != nil {
		return nil, "", err
	}
	if err := process.AwaitListening(ctx, address); err != nil {
		process.Kill()
		return nil, "", err
	}
	return process, address, nil
}

// roundTripRate posts letters to the portal, and stops the clock when it holds a positive receipt for each.
func roundTripRate(ctx context.Context, address string) (float64, error) {
	portal := newMessagesClient(address)
	defer portal.transport.CloseIdleConnections()
	post := func() error {
		_, err := portal.call(ctx, http.MethodPost, "", newLetter(health.Clinic))
		return err
	}
	return perSecond(roundTrips, letterPosters, post, func() error { return portal.awaitReceipts(ctx) })
}

// messagesClient calls one party's collection of messages.
type messagesClient struct {
	url       string
	transport *http.Transport
}

func newMessagesClient(address string) messagesClient {
	return messagesClient{
		url:       "http://" + address + "/messaging/v1/messages",
		transport: &http.Transport{MaxIdleConnsPerHost: letterPosters},
	}
}

func (c messagesClient) call(ctx context.Context, method, query string, body []byte) ([]byte, error) {
	req, err := http.NewRequestWithContext(ctx, method, c.url+query, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	req.Header.Set("Authorization", "Bearer "+adminToken)
	return exchange(c.transport, req)
}

func (c messagesClient) hasAny(ctx context.Context, state amqpprofile.State) (bool, error) {
	page, err := c.call(ctx, http.MethodGet, "?limit=1&state="+string(state), nil)
	return bytes.Contains(page, []byte("msgId")), err
}

var errNotAcknowledged = errors.New("not every message was acknowledged")

// awaitReceipts waits until no message is under way, and fails if any has ended badly.
func (c messagesClient) awaitReceipts(ctx context.Context) error {
	for _, state := range []amqpprofile.State{amqpprofile.Queued, amqpprofile.Sent} {
		if err := c.awaitNone(ctx, state); err != nil {
			return errors.Join(err, errNotAcknowledged)
		}
	}
	for _, state := range []amqpprofile.State{amqpprofile.Rejected, amqpprofile.TransportError} {
		if found, err := c.hasAny(ctx, state); err != nil || found {
			return errors.Join(err, errNotAcknowledged)
		}
	}
	return nil
}

func (c messagesClient) awaitNone(ctx context.Context, state amqpprofile.State) error {
	for {
		if found, err := c.hasAny(ctx, state); err != nil || !found {
			return err
		}
		backoff.Sleep(ctx, 20*time.Millisecond)
	}
}
