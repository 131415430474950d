package messaging

import (
	"context"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/messaging"
)

// register stores the record of an incoming document. For a duplicate, by either id, it only adds to the history of
// the first, and reports false.
func (s *Service) register(
	ctx context.Context, tx store.Tx, a *arrival, state amqpprofile.State,
) (m amqpprofile.Message, isNew bool, err error) {
	m = newIncoming(a, state)
	earlier, isKnown, err := findEarlier(ctx, tx.Reader, m)
	if err != nil {
		return m, false, err
	}
	// A call that got no answer has left nothing in the inbox, and its sender may well try the asynchronous way.
	followsCall := isKnown && earlier.State == amqpprofile.Unanswered && state != amqpprofile.Unanswered
	if isKnown && !followsCall {
		s.config.Log.InfoContext(ctx, "a duplicate is dropped",
			"message_id", earlier.ID, "amqp_id", m.AMQPID, "from", m.Peer)
		duplicate := amqpprofile.Event{Kind: amqpprofile.Duplicate, AMQPID: m.AMQPID}
		return earlier, false, tx.Record(ctx, earlier, duplicate)
	}
	received := amqpprofile.Event{Kind: amqpprofile.Received, AMQPID: m.AMQPID}
	if followsCall && earlier.MsgID == m.MsgID {
		err = tx.Supersede(ctx, earlier, &m, received)
	} else {
		err = tx.Add(ctx, &m, received)
	}
	if err != nil {
		return m, false, err
	}
	if properties := furtherProperties(a.Envelope); len(properties) > 0 {
		if err := tx.PutProperties(ctx, m, properties); err != nil {
			return m, false, err
		}
	}
	s.config.Log.InfoContext(ctx, "message "+string(state),
		"message_id", m.ID, "amqp_id", m.AMQPID, "from", m.Peer, "to", m.Own)
	return m, true, nil
}

func newIncoming(a *arrival, state amqpprofile.State) amqpprofile.Message {
	m := amqpprofile.Message{
		ID:             uuid.NewString(),
		Direction:      amqpprofile.Incoming,
		Own:            a.own.ID,
		Peer:           a.peer.ID,
		Function:       a.document.Function,
		State:          state,
		MsgID:          amqpprofile.CanonicalID(a.document.MsgID),
		AMQPID:         amqpprofile.CanonicalID(a.MessageID),
		ConversationID: clipped(a.document.ConversationID),
		CreatedAt:      time.Now(),
	}
	if state == amqpprofile.Received && a.own.ApplicationDecides {
		m.Receipt = amqpprofile.Undecided
	}
	// A rejection is reported all the same, since the sender would not otherwise learn of it.
	if state == amqpprofile.Received && a.noReceipt {
		m.Receipt = amqpprofile.NoReceipt
	}
	return m
}

// findEarlier returns the message between the same two parties that came with the same MsgId or the same AMQP id.
func findEarlier(ctx context.Context, from store.Reader, m amqpprofile.Message) (amqpprofile.Message, bool, error) {
	earlier, found, err := from.ByMsgID(ctx, amqpprofile.Incoming, m.Own, m.Peer, m.MsgID)
	if found || err != nil {
		return earlier, found, err
	}
	return from.ReceivedUnder(ctx, m.Own, m.Peer, m.AMQPID)
}

// storeBusiness stores a business document together with its AppRec, unless the application is to decide on that.
func (s *Service) storeBusiness(ctx context.Context, tx store.Tx, a *arrival) error {
	state := amqpprofile.Received
	var codes []amqpprofile.Code
	if rejection := a.document.Rejection; rejection != nil {
		state = amqpprofile.Refused
		codes = []amqpprofile.Code{*rejection}
	}
	m, isNew, err := s.register(ctx, tx, a, state)
	if !isNew {
		return err
	}
	if err := tx.PutDocument(ctx, m, store.Business, a.content); err != nil {
		return err
	}
	if m.Receipt == amqpprofile.Undecided || m.Receipt == amqpprofile.NoReceipt {
		return nil
	}
	return giveReceipt(ctx, tx, &m, a.document, a.own, codes)
}

// Inbox returns the messages that have not been confirmed, oldest first. A message's key is the cursor after it.
func (s *Service) Inbox(ctx context.Context, caller Caller, paging Paging) ([]amqpprofile.Message, error) {
	page, err := paging.within(caller.uses)
	if err != nil {
		return nil, err
	}
	return s.store.Inbox(ctx, page)
}

// Confirm takes messages out of the inbox, all or none. A repeat changes nothing.
func (s *Service) Confirm(ctx context.Context, caller Caller, ids []string) error {
	if err := audit.Record(ctx, audit.ConfirmMessage, strings.Join(ids, " ")); err != nil {
		return err
	}
	return s.store.Write(ctx, func(tx store.Tx) error {
		for _, id := range ids {
			if err := confirmOne(ctx, tx, caller, id); err != nil {
				return err
			}
		}
		return nil
	})
}

func confirmOne(ctx context.Context, tx store.Tx, caller Caller, id string) error {
	m, err := findMessage(ctx, tx.Reader, caller, id)
	if err != nil {
		return err
	}
	switch {
	case m.Direction != amqpprofile.Incoming:
		return problem.New(problem.WrongState, "message %s is an outgoing one", m.ID)
	case m.Receipt == amqpprofile.Undecided:
		// Once the message was out of the inbox, nothing would remind anybody of its receipt.
		return problem.New(problem.DecisionNeeded,
			"message %s waits for a decision: accept or reject it, which also takes it out of the inbox", m.ID)
	case m.State != amqpprofile.Received:
		return nil
	}
	m.State = amqpprofile.Taken
	return tx.Update(ctx, m, amqpprofile.Event{Kind: amqpprofile.Taken})
}

// Document returns a message's document byte for byte, as it was posted or signed.
func (s *Service) Document(ctx context.Context, caller Caller, id string) ([]byte, error) {
	if err := audit.Record(ctx, audit.ReadDocument, id); err != nil {
		return nil, err
	}
	m, err := findMessage(ctx, s.store.Reader, caller, id)
	if err != nil {
		return nil, err
	}
	content, found, err := s.store.Document(ctx, m, store.Business)
	if err != nil {
		return nil, err
	}
	if !found {
		return nil, problem.New(problem.ContentPurged,
			"the document has been purged, or was a synchronous request, which is not kept")
	}
	return content, nil
}
