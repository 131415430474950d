package broker

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/Azure/go-amqp"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

// outcomeLooks is how often an outcome is asked for. If both it and the link's
// end have come, the library reports either at random.
const outcomeLooks = 40

// sender is a link to one queue. It serves one call at a time, so that no call's failure costs another its outcomes.
type sender struct {
	*amqp.Sender
	session *session
	queue   string
	// broken is true once the link is of no further use.
	broken bool
}

func (b *AMQP) attachSender(ctx context.Context, queue string) (link *sender, err error) {
	link = &sender{queue: queue}
	options := &amqp.SenderOptions{SettlementMode: amqp.SenderSettleModeUnsettled.Ptr()}
	link.session, err = b.sending.attach(ctx, func(ctx context.Context, s *session) (err error) {
		link.Sender, err = s.NewSender(ctx, b.addressesOn(s.conn).Target(queue), options)
		return err
	})
	return link, err
}

// sendAll writes all messages before it waits for the first outcome, so that they share one round trip.
func (s *sender) sendAll(ctx context.Context, envelopes []amqpprofile.Envelope) []error {
	outcomes := make([]error, len(envelopes))
	receipts := make([]amqp.SendReceipt, len(envelopes))
	var stopped error
	for i, envelope := range envelopes {
		if stopped != nil {
			outcomes[i] = notSentError{error: stopped}
			continue
		}
		var err error
		receipts[i], err = s.SendWithReceipt(ctx, toAMQP(envelope), nil)
		if err != nil {
			outcomes[i] = s.failure(ctx, err)
		}
		if s.broken {
			stopped = outcomes[i]
		}
	}

	// What has been handed over is waited for a little beyond the deadline, or it would be sent again.
	waiting, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(closeTimeout, cancel) })()
	for i := range receipts {
		if outcomes[i] == nil {
			outcomes[i] = s.awaitOutcome(ctx, waiting, &receipts[i])
		}
	}
	return outcomes
}

func (s *sender) awaitOutcome(ctx, waiting context.Context, receipt *amqp.SendReceipt) error {
	var err error
	for range outcomeLooks {
		var state amqp.DeliveryState
		if state, err = receipt.Wait(waiting); err == nil {
			return checkAccepted(state)
		}
	}
	return s.failure(ctx, err)
}

// failure explains an error of the library, and notes whether the link has survived it.
func (s *sender) failure(ctx context.Context, err error) error {
	if local, ok := err.(*amqp.Error); ok { //nolint:errorlint // Only a bare error is the library's own.
		if local.Condition == amqp.ErrCondMessageSizeExceeded {
			return fmt.Errorf("%w (%s)", ErrTooLarge, local.Description)
		}
	}
	s.broken = true
	switch {
	case ctx.Err() != nil && condition(err) == amqp.ErrCondTransferLimitExceeded:
		// This is how the library reports that the link had no credit until the context ended.
		return notSentError{error: notTakenInTime(ctx)}
	case ctx.Err() != nil && (errors.Is(err, context.Canceled) || errors.Is(err, ctx.Err())):
		return notTakenInTime(ctx)
	case condition(err) == amqp.ErrCondPreconditionFailed && strings.Contains(err.Error(), "message size"):
		// RabbitMQ 3 announces no limit, and ends the session over a message that passes it.
		return fmt.Errorf("%w (%w)", ErrTooLarge, err)
	case condition(err) == amqp.ErrCondNotFound:
		return fmt.Errorf("%w (%w)", ErrNoQueue, err)
	default:
		return err
	}
}

func notTakenInTime(ctx context.Context) error {
	return fmt.Errorf("the broker has not taken it in time: %w", ctx.Err())
}

func checkAccepted(state amqp.DeliveryState) error {
	switch state := state.(type) {
	case *amqp.StateAccepted:
		return nil
	case *amqp.StateReleased:
		// RabbitMQ 4 releases a message that it cannot route.
		return ErrNoQueue
	case *amqp.StateRejected:
		if state.Error == nil {
			return ErrRefused
		}
		if state.Error.Condition == amqp.ErrCondMessageSizeExceeded {
			return fmt.Errorf("%w (%s)", ErrTooLarge, state.Error.Description)
		}
		return fmt.Errorf("%w (%s: %s)", ErrRefused, state.Error.Condition, state.Error.Description)
	}
	return fmt.Errorf("the broker did not accept it: %T", state)
}
