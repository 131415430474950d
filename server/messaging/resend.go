package messaging

import (
	"context"
	"slices"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/nhn"
	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/messaging"
)

// maxUnrefused is how many copies of a document a peer may have to process: the first, and one resend.
const maxUnrefused = 2

// Resend sends the same document once more, under a new AMQP id, after a transport
// error or when its receipt is overdue. For an incoming message it resends our AppRec.
func (s *Service) Resend(ctx context.Context, caller Caller, id string) (m nhn.Message, err error) {
	if err := audit.Record(ctx, audit.ResendMessage, id); err != nil {
		return m, err
	}
	err = s.store.Write(ctx, func(tx store.Tx) error {
		if m, err = find(ctx, tx.Reader, caller, id); err != nil {
			return err
		}
		if err := s.mayResend(ctx, tx.Reader, m); err != nil {
			return err
		}
		if m.Direction == nhn.Incoming {
			return queueReceipt(ctx, tx, m, nil)
		}
		return queueAnew(ctx, tx, &m)
	})
	s.wakeOutbox.Ring()
	return m, err
}

func (s *Service) mayResend(ctx context.Context, from store.Reader, m nhn.Message) error {
	history, err := from.History(ctx, m)
	if err != nil {
		return err
	}
	state, sending := s.current(m).State, nhn.Queued
	if m.Direction == nhn.Incoming {
		if sending = nhn.ReceiptQueued; lastReceiptFailed(history) {
			state = nhn.TransportError
		}
	}
	switch {
	case m.Purged:
		return problem.New(problem.Gone, "the document has been purged")
	case state == nhn.Rejected:
		return problem.New(problem.Conflict, "a rejected document would be rejected again; mend it, and send it with a new MsgId")
	case state != nhn.TransportError && state != nhn.Overdue:
		return problem.New(problem.Conflict, "the message is %s; only one with a transport error, or an overdue one, can be resent", state)
	case unrefused(history, sending) >= maxUnrefused:
		return problem.New(problem.Conflict, "this very document has been resent once already, and the peer may have both copies; that is the profile's limit")
	}
	return nil
}

// unrefused counts the sendings, which are the events of a kind, that the peer may have processed.
func unrefused(history []nhn.Event, kind nhn.State) (count int) {
	for _, sending := range history {
		refuses := func(e nhn.Event) bool { return e.Kind == nhn.TransportError && e.AMQPID == sending.AMQPID }
		if sending.Kind == kind && !slices.ContainsFunc(history, refuses) {
			count++
		}
	}
	return count
}

func lastReceiptFailed(history []nhn.Event) (failed bool) {
	var last string
	for _, e := range history {
		if e.Kind == nhn.ReceiptQueued {
			last, failed = e.AMQPID, false
		} else if e.Kind == nhn.TransportError && (e.AMQPID == last || e.AMQPID == "") { // Without an id, we gave it up ourselves.
			failed = true
		}
	}
	return failed
}
