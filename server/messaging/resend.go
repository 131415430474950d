package messaging

import (
	"context"
	"slices"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/messaging"
)

// Resend sends the same document once more, under a new AMQP id, after a transport
// error or when its receipt is overdue. For an incoming message it resends our AppRec.
func (s *Service) Resend(ctx context.Context, caller Caller, id string) (m amqpprofile.Message, err error) {
	if err := audit.Record(ctx, audit.ResendMessage, id); err != nil {
		return m, err
	}
	err = s.store.Write(ctx, func(tx store.Tx) error {
		if m, err = findMessage(ctx, tx.Reader, caller, id); err != nil {
			return err
		}
		if err := s.checkResend(ctx, tx.Reader, m); err != nil {
			return err
		}
		m.Resends++
		if m.Direction == amqpprofile.Incoming {
			m.ReceiptFailed = false
			m.Dismissed = false
			return queueReceipt(ctx, tx, m, nil)
		}
		return queueAnew(ctx, tx, &m)
	})
	s.wakeOutbox.Ring()
	return m, err
}

// checkResend returns why a message, or our receipt for it, may not be resent.
func (s *Service) checkResend(ctx context.Context, from store.Reader, m amqpprofile.Message) error {
	state := s.withOverdue(m).State
	// An error about our receipt changes no state, and shows only in the history.
	if m.Direction == amqpprofile.Incoming {
		history, err := from.History(ctx, m)
		if err != nil {
			return err
		}
		isError := func(e amqpprofile.Event) bool { return e.Kind == amqpprofile.TransportError }
		if slices.ContainsFunc(history, isError) {
			state = amqpprofile.TransportError
		}
	}
	switch {
	case m.Purged:
		return problem.New(problem.ContentPurged, "the document has been purged")
	case state == amqpprofile.Rejected:
		return problem.New(problem.WrongState,
			"a rejected document would be rejected again; mend it, and send it with a new MsgId")
	case state != amqpprofile.TransportError && state != amqpprofile.Overdue:
		return problem.New(problem.WrongState,
			"the message is %s; only one with a transport error, or an overdue one, can be resent", state)
	case m.Resends > 0:
		return problem.New(problem.AlreadyResent,
			"this very document has been resent once already, which is the profile's limit; "+
				"post it anew with a change, such as its GenDate")
	}
	return nil
}
