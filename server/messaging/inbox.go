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

// register stores the record of an incoming document. It reports false for a duplicate, by either id.
func (s *Service) register(ctx context.Context, tx store.Tx, a *arrival, state amqpprofile.State) (m amqpprofile.Message, isNew bool, err error) {
	m = amqpprofile.Message{
		ID: uuid.NewString(), Direction: amqpprofile.Incoming, Own: a.own.ID, Peer: a.peer.ID, Function: a.document.Function, State: state,
		MsgID: amqpprofile.CanonicalID(a.document.MsgID), AMQPID: amqpprofile.CanonicalID(a.MessageID), ConversationID: clipped(a.document.ConversationID), CreatedAt: time.Now(),
	}
	if state == amqpprofile.Received && a.own.ApplicationDecides {
		m.Receipt = amqpprofile.Undecided
	}
	first, found, err := tx.ByMsgID(ctx, amqpprofile.Incoming, m.Own, m.Peer, m.MsgID)
	if !found && err == nil {
		first, found, err = tx.ByAMQPID(ctx, m.Peer, m.AMQPID, amqpprofile.Received, amqpprofile.Duplicate)
	}
	event, isKnown := amqpprofile.Event{Kind: amqpprofile.Received, AMQPID: m.AMQPID}, found && first.Own == m.Own
	// A call that got no answer has left nothing in the inbox, and its sender may well try the asynchronous way.
	followsCall := isKnown && first.State == amqpprofile.Unanswered && state != amqpprofile.Unanswered
	switch {
	case err != nil:
		return m, false, err
	case followsCall && first.MsgID == m.MsgID:
		err = tx.Supersede(ctx, first, &m, event)
	case isKnown && !followsCall:
		s.config.Log.InfoContext(ctx, "a duplicate is dropped", "message_id", first.ID, "amqp_id", m.AMQPID, "from", m.Peer)
		return first, false, tx.Record(ctx, first, amqpprofile.Event{Kind: amqpprofile.Duplicate, AMQPID: m.AMQPID})
	default:
		err = tx.Add(ctx, &m, event)
	}
	s.config.Log.InfoContext(ctx, "message "+string(state), "message_id", m.ID, "amqp_id", m.AMQPID, "from", m.Peer, "to", m.Own)
	return m, err == nil, err
}

// storeBusiness stores a document together with its AppRec.
func (s *Service) storeBusiness(ctx context.Context, tx store.Tx, a *arrival) error {
	state, codes := amqpprofile.Received, []amqpprofile.Code(nil)
	if rejection := a.document.Rejection; rejection != nil {
		state, codes = amqpprofile.Refused, []amqpprofile.Code{*rejection}
	}
	m, isNew, err := s.register(ctx, tx, a, state)
	if !isNew {
		return err
	}
	if err := tx.PutDocument(ctx, m, store.Business, a.content); err != nil || m.Receipt == amqpprofile.Undecided {
		return err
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
			m, err := find(ctx, tx.Reader, caller, id)
			if err == nil && m.Direction != amqpprofile.Incoming {
				err = problem.New(problem.Conflict, "message %s is an outgoing one", m.ID)
			}
			if err == nil && m.Receipt == amqpprofile.Undecided { // Out of the inbox, nothing would remind anybody of its receipt.
				err = problem.New(problem.Conflict, "message %s waits for a decision: accept or reject it, which also takes it out of the inbox", m.ID)
			}
			if err == nil && m.State == amqpprofile.Received {
				m.State = amqpprofile.Taken
				err = tx.Update(ctx, m, amqpprofile.Event{Kind: amqpprofile.Taken})
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// Document returns a message's document byte for byte, as it was posted or signed.
func (s *Service) Document(ctx context.Context, caller Caller, id string) ([]byte, error) {
	if err := audit.Record(ctx, audit.ReadDocument, id); err != nil {
		return nil, err
	}
	m, err := find(ctx, s.store.Reader, caller, id)
	if err != nil {
		return nil, err
	}
	content, found, err := s.store.Document(ctx, m, store.Business)
	if !found && err == nil {
		err = problem.New(problem.Gone, "the document has been purged, or was a synchronous request, which is not kept")
	}
	return content, err
}
