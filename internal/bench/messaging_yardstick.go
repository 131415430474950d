package main

import (
	"context"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/roadside-xroad/roadside/client/broker"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/msghead"
	"github.com/roadside-xroad/roadside/internal/pki/cms"
	"github.com/roadside-xroad/roadside/internal/pki/keys"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/testenv/harness"
)

// cryptographyRate signs, encrypts, decrypts and verifies a letter and its receipt, on every core.
func cryptographyRate(key keys.Key) (float64, error) {
	letter := newLetter()
	receipt := msghead.Examine(letter, nil).Answer(amqpprofile.Party{ID: health.Clinic})
	roundTrip := func() error {
		if err := sealAndOpen(letter, key); err != nil {
			return err
		}
		return sealAndOpen(receipt, key)
	}
	return perSecond(roundTrips/2, runtime.NumCPU(), roundTrip, nil)
}

func sealAndOpen(document []byte, key keys.Key) error {
	signed, err := cms.Sign(document, key)
	if err != nil {
		return err
	}
	encrypted, err := cms.Encrypt(signed, key.Certificate())
	if err != nil {
		return err
	}
	decrypted, _, err := cms.Decrypt(encrypted, []keys.Key{key})
	if err != nil {
		return err
	}
	_, err = cms.Verify(decrypted, key.Chain)
	return err
}

// bareBrokerRate has durable messages go through one quorum queue and back through another.
func bareBrokerRate(ctx context.Context, node *harness.RabbitMQ) (float64, error) {
	client, err := broker.NewAMQP(broker.Config{URL: node.URL("NS"), Dialect: broker.RabbitMQ})
	if err != nil {
		return 0, err
	}
	defer client.Close()
	const batches = roundTrips / broker.BatchSize
	const messages = batches * broker.BatchSize
	batch := make([]amqpprofile.Envelope, broker.BatchSize)
	for i := range batch {
		batch[i].Body = make([]byte, letterBytes)
	}
	readers, ctx := errgroup.WithContext(ctx)
	send := func() error { return client.Send(ctx, outwardQueues.Async, batch...) }
	sendBack := func(count int) error { return client.Send(ctx, returnQueues.Async, batch[:count]...) }
	discard := func(int) error { return nil }
	readers.Go(func() error { return drain(ctx, client, outwardQueues.Async, messages, sendBack) })
	readers.Go(func() error { return drain(ctx, client, returnQueues.Async, messages, discard) })
	rate, err := perSecond(batches, 1, send, readers.Wait)
	return rate * broker.BatchSize, err
}

// drain takes count messages from a queue. It tells handle the size of each batch before it accepts that batch.
func drain(ctx context.Context, client broker.Broker, queue string, count int, handle func(int) error) error {
	listener, err := client.Listen(ctx, queue)
	if err != nil {
		return err
	}
	defer listener.Close()
	for count > 0 {
		deliveries, err := listener.Next(ctx)
		if err != nil {
			return err
		}
		count -= len(deliveries)
		if err := handle(len(deliveries)); err != nil {
			return err
		}
		for _, delivery := range deliveries {
			if err := delivery.Settle(ctx, broker.Accept); err != nil {
				return err
			}
		}
	}
	return nil
}
