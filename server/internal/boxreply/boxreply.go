// Package boxreply sends the data messages in an outbox, each exactly once.
//
// ISDS's CreateMessage has no idempotency key. So each reply has an annotation of
// its own, and any attempt but the first looks for that among the sent messages.
package boxreply

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/roadside-xroad/roadside/client/isds"
	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/store/outbox"
)

const (
	// clockSlack covers any difference between ISDS's clock and ours, time zones included.
	clockSlack = 24 * time.Hour
	// maxSendDelay bounds the wait between two attempts at a reply.
	maxSendDelay = 10 * time.Minute
	// maxStoredLength bounds the characters that are kept of ISDS's texts.
	maxStoredLength = 2000
)

// Reply is a data message that is ready but for its files, which are made only if it has not gone out yet.
type Reply struct {
	Envelope databox.Envelope
	Files    func(context.Context) ([]databox.File, error)
}

// Sender sends one lane of a service's outbox.
type Sender[T any] struct {
	Queue outbox.Queue[T]
	Lane  string
	ISDS  *isds.Client
	// Compose returns an entry's reply. Its annotation is the same each time, and no other reply has it.
	Compose func(context.Context, outbox.Entry[T]) (Reply, error)
	// Log returns the logger for an entry.
	Log func(outbox.Entry[T]) *slog.Logger

	// Timeout bounds a call to ISDS.
	Timeout time.Duration
	// Tick is the wait after a first failure.
	Tick time.Duration
	// Retention is how long a reply that ISDS refuses is tried again.
	Retention time.Duration
}

// SendNext makes one attempt at the oldest reply that is due, and reports false if there is none.
func (s Sender[T]) SendNext(ctx context.Context) (worked bool, err error) {
	// The lease outlasts the attempt, so that ISDS has listed the message
	// of a call that was cut off before another node looks for it.
	deadline := time.Now().Add(2 * s.Timeout)
	claimed, err := s.Queue.ClaimInLane(ctx, s.Lane, 1, 3*s.Timeout)
	if len(claimed) == 0 {
		return false, err
	}
	entry := claimed[0]
	attemptCtx, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	messageID, maybeSent, err := s.send(attemptCtx, entry)

	// The outcome is stored even while shutting down.
	storeCtx := context.WithoutCancel(ctx)
	if err != nil {
		return true, s.recordFailure(storeCtx, entry, maybeSent, err)
	}
	s.Log(entry).InfoContext(storeCtx, "data message sent", "data_message_id", messageID)
	return true, s.Queue.MarkSent(storeCtx, entry, xmldoc.Clip(messageID, maxStoredLength))
}

// send makes one attempt. With an error, maybeSent says whether the message may have gone out anyway.
func (s Sender[T]) send(ctx context.Context, entry outbox.Entry[T]) (messageID string, maybeSent bool, err error) {
	reply, err := s.Compose(ctx, entry)
	if err != nil {
		return "", false, err
	}
	if entry.Attempts > 1 {
		earlierID, err := s.findSent(ctx, reply.Envelope.Annotation, entry.CreatedAt)
		if err != nil || earlierID != "" {
			return earlierID, false, err
		}
	}
	files, err := reply.Files(ctx)
	if err != nil {
		return "", false, err
	}
	messageID, err = s.ISDS.Send(ctx, databox.Message{Envelope: reply.Envelope, Files: files})
	return messageID, !isRefusal(err), err
}

// findSent returns the id of the sent message with an annotation, or an empty id if there is none.
func (s Sender[T]) findSent(ctx context.Context, wanted string, since time.Time) (string, error) {
	sent, err := s.ISDS.SentSince(ctx, since.Add(-clockSlack))
	if err != nil {
		// The error is not wrapped, so that a refusal to list is not taken for a refusal of the reply.
		return "", fmt.Errorf("look among the sent messages: %s", err.Error())
	}
	for _, message := range sent {
		if message.Annotation == wanted && message.ID != "" {
			return message.ID, nil
		}
	}
	return "", nil
}

// recordFailure postpones a reply, or gives it up. An outage is waited out
// however long it takes, but a refusal only as long as results are kept.
func (s Sender[T]) recordFailure(ctx context.Context, entry outbox.Entry[T], maybeSent bool, failure error) error {
	cause := xmldoc.Clip(failure.Error(), maxStoredLength)
	if isRefusal(failure) && time.Since(entry.CreatedAt) > s.Retention {
		s.Log(entry).ErrorContext(ctx, "a data message is given up", "cause", failure)
		return s.Queue.GiveUp(ctx, entry, cause)
	}
	s.Log(entry).WarnContext(ctx, "a data message will be tried again", "cause", failure)
	delay := backoff.Policy{First: s.Tick, Max: maxSendDelay}.Delay(entry.Attempts)
	if maybeSent {
		// ISDS gets time to list the message before the next attempt looks for it.
		delay = max(delay, s.Timeout)
	}
	return s.Queue.Postpone(ctx, entry, cause, delay)
}

func isRefusal(err error) bool {
	_, refused := errors.AsType[*isds.RefusedError](err)
	return refused
}
