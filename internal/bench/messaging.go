package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"runtime"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/roadside-xroad/roadside/client/broker"
	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/msghead"
	"github.com/roadside-xroad/roadside/internal/pki/cms"
	"github.com/roadside-xroad/roadside/internal/pki/keys"
	"github.com/roadside-xroad/roadside/internal/pki/pemfile"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/testenv/harness"
)

const (
	roundTrips     = 3000
	letterBytes    = 4096
	letterPosters  = 16
	messagingToken = "the-benchmark's-own-token"
)

const partyConfig = `database: %[1]d.db
admin: {listen: %[2]s, tokens: [{name: bench, role: app, token: "%[3]s"}]}
messaging:
  broker: {url: "%[4]s"}
  own: [{her_id: %[1]d, signing: &keys [{certificate: %[1]d.pem, key: %[1]d.key}], decryption: *keys}]
  peers: [{her_id: %[5]d, signing: [%[5]d.pem], encryption: [%[5]d.pem]}]
`

func newLetter() []byte {
	letter := health.Letter{From: health.Portal, To: health.Clinic}
	letter.Text = strings.Repeat("x", letterBytes-len(letter.XML()))
	return letter.XML()
}

// perSecond shares so many pieces of work among workers, and then waits for finish.
func perSecond(count int64, workers int, work, finish func() error) (float64, error) {
	var group errgroup.Group
	var taken atomic.Int64
	started := time.Now()
	for range workers {
		group.Go(func() (err error) {
			for err == nil && taken.Add(1) <= count {
				err = work()
			}
			return err
		})
	}
	err := group.Wait()
	if err == nil && finish != nil {
		err = finish()
	}
	return float64(count) / time.Since(started).Seconds(), err
}

func (b *bench) measureMessaging(ctx context.Context) error {
	key, err := health.Issue("bench", nil, nil, nil)
	if err != nil {
		return err
	}
	node, err := b.startRabbitMQ(ctx)
	if err != nil {
		return err
	}
	defer node.Stop()
	senderAddress, stop, err := b.startParties(ctx, node, key)
	defer stop()
	var alone, bare, ours []float64
	for trial := 0; trial < b.trials && err == nil; trial++ {
		cryptography, err1 := cryptographyRate(key)
		transport, err2 := bareBrokerRate(ctx, node)
		whole, err3 := roundTripRate(ctx, senderAddress)
		alone, bare, ours, err = append(alone, cryptography), append(bare, transport), append(ours, whole), errors.Join(err1, err2, err3)
	}
	if err != nil {
		return err
	}
	share := median(ours) / min(median(alone), median(bare))
	fmt.Printf("round trips a second: Roadside %.0f, cryptography alone %.0f, bare broker %.0f\n", ours, alone, bare)
	b.record("messaging: round trips of 4 KB", fmt.Sprintf("%.0f%% of the slower yardstick", 100*share), "at least 50%", share >= 0.5)
	return nil
}

func (b *bench) startRabbitMQ(ctx context.Context) (*harness.RabbitMQ, error) {
	definitions, err := json.Marshal(broker.Topology("NS", health.Queues(health.Clinic), health.Queues(health.Portal), health.Queues(1), health.Queues(2)))
	key, keyErr := pemfile.Key(b.keys.provider)
	if err := errors.Join(err, keyErr, os.Mkdir(b.path("rabbitmq"), 0o700)); err != nil {
		return nil, err
	}
	return harness.StartRabbitMQ(ctx, b.path("rabbitmq"), definitions, append(pemfile.Certificate(b.keys.provider), key...))
}

// startParties returns the address of the last, which is the portal.
func (b *bench) startParties(ctx context.Context, node *harness.RabbitMQ, key keys.Key) (address string, stop func(), err error) {
	var processes []*harness.Process
	stop = func() {
		for _, process := range processes {
			process.Kill()
		}
	}
	parties := []amqpprofile.HERID{health.Clinic, health.Portal}
	for _, id := range parties {
		err = errors.Join(err, pemfile.Write(b.path(id.String()), health.Pair(key)))
	}
	for i := 0; i < len(parties) && err == nil; i++ {
		if address, err = harness.FreeAddress(); err != nil {
			break
		}
		config := parties[i].String() + ".yaml"
		if err = os.WriteFile(b.path(config), fmt.Appendf(nil, partyConfig, parties[i], address, messagingToken, node.URL("NS"), parties[1-i]), 0o600); err != nil {
			break
		}
		var process *harness.Process
		if process, err = b.start(config, "serve"); err == nil {
			processes, err = append(processes, process), process.AwaitListening(ctx, address)
		}
	}
	return address, stop, err
}

// cryptographyRate signs, encrypts, decrypts and verifies a letter and its receipt, on every core.
func cryptographyRate(key keys.Key) (float64, error) {
	letter := newLetter()
	documents := [][]byte{letter, msghead.Examine(letter, nil).Answer(amqpprofile.Party{ID: health.Clinic})}
	return perSecond(roundTrips/2, runtime.NumCPU(), func() error {
		for _, document := range documents {
			body, err := cms.Sign(document, key)
			if err == nil {
				body, err = cms.Encrypt(body, key.Certificate())
			}
			if err == nil {
				body, _, err = cms.Decrypt(body, []keys.Key{key})
			}
			if err == nil {
				_, err = cms.Verify(body, key.Chain)
			}
			if err != nil {
				return err
			}
		}
		return nil
	}, nil)
}

// bareBrokerRate has durable messages go through one quorum queue and back through another.
func bareBrokerRate(ctx context.Context, node *harness.RabbitMQ) (float64, error) {
	client, err := broker.NewAMQP(broker.Config{URL: node.URL("NS"), Dialect: broker.RabbitMQ})
	if err != nil {
		return 0, err
	}
	defer client.Close()
	const batches = roundTrips / broker.BatchSize
	there, back, batch := health.Queues(1).Async, health.Queues(2).Async, make([]amqpprofile.Envelope, broker.BatchSize)
	for i := range batch {
		batch[i].Body = make([]byte, letterBytes)
	}
	readers, ctx := errgroup.WithContext(ctx)
	readers.Go(func() error {
		return drain(ctx, client, there, batches*len(batch), func(n int) error { return client.Send(ctx, back, batch[:n]...) })
	})
	readers.Go(func() error { return drain(ctx, client, back, batches*len(batch), func(int) error { return nil }) })
	rate, err := perSecond(batches, 1, func() error { return client.Send(ctx, there, batch...) }, readers.Wait)
	return rate * broker.BatchSize, err
}

func drain(ctx context.Context, client broker.Broker, queue string, count int, each func(int) error) error {
	listener, err := client.Listen(ctx, queue)
	if err != nil {
		return err
	}
	defer listener.Close()
	for count > 0 && err == nil {
		var deliveries []broker.Delivery
		if deliveries, err = listener.Next(ctx); err == nil {
			count, err = count-len(deliveries), each(len(deliveries))
		}
		for _, delivery := range deliveries {
			err = errors.Join(err, delivery.Settle(ctx, broker.Accept))
		}
	}
	return err
}

// roundTripRate posts letters to the portal, and stops the clock when it holds a positive receipt for each.
func roundTripRate(ctx context.Context, address string) (float64, error) {
	transport := &http.Transport{MaxIdleConnsPerHost: letterPosters}
	defer transport.CloseIdleConnections()
	ask := func(method, query string, body []byte) (holdsMessage bool, err error) {
		req, err := http.NewRequestWithContext(ctx, method, "http://"+address+"/messaging/v1/messages"+query, bytes.NewReader(body))
		if err != nil {
			return false, err
		}
		req.Header.Set("Authorization", "Bearer "+messagingToken)
		resp, err := transport.RoundTrip(req)
		if err != nil {
			return false, err
		}
		defer resp.Body.Close()
		if body, err = io.ReadAll(resp.Body); resp.StatusCode >= http.StatusMultipleChoices {
			err = fmt.Errorf("%s: %s", resp.Status, body)
		}
		return bytes.Contains(body, []byte("msgId")), err
	}
	return perSecond(roundTrips, letterPosters, func() error { _, err := ask(http.MethodPost, "", newLetter()); return err }, func() error {
		for _, state := range []amqpprofile.State{amqpprofile.Queued, amqpprofile.Sent, amqpprofile.Rejected, amqpprofile.TransportError} {
			for {
				left, err := ask(http.MethodGet, "?limit=1&state="+string(state), nil)
				if err != nil || (left && state != amqpprofile.Queued && state != amqpprofile.Sent) {
					return errors.Join(err, errors.New("not every message was acknowledged"))
				}
				if !left {
					break
				}
				backoff.Sleep(ctx, 20*time.Millisecond)
			}
		}
		return nil
	})
}
