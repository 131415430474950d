package messaging

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/cppa"
	store "github.com/roadside-xroad/roadside/store/messaging"
	"github.com/roadside-xroad/roadside/store/outbox"
)

// OutboxLink is the name of the link that sends.
const OutboxLink = "outbox"

const (
	entriesPerClaim = 64
	// gatherTime passes after a small claim, since each claim costs two transactions and a check of its queues.
	gatherTime = 50 * time.Millisecond
	// bytesPerBatch bounds the documents that are in memory at once.
	bytesPerBatch = 16 << 20
	// maxSharedAttempts is how often an entry is sent together with others, before it is sent alone.
	maxSharedAttempts = 2
)

// attempt is one try at sending a claimed outbox entry. It is loaded from the database, sealed, offered to the broker
// and then recorded. The first step that fails sets err, and only the recording follows that.
type attempt struct {
	outbox.Entry[store.Parcel]
	// message and document are empty for a dead letter, which is replayed in the envelope that it came in.
	message  amqpprofile.Message
	document []byte
	queue    string
	envelope amqpprofile.Envelope
	err      error
	// answered is set if the peer has already answered, which shows that an earlier attempt got through.
	answered bool
	// loaded is set once the content has been read from the database.
	loaded bool
	// offered is set once the envelope has been handed to the broker. From then on it may arrive, even if err is set.
	offered bool
}

func (a *attempt) isReplay() bool { return a.Content.DeadLetter != 0 }

// needsSending reports whether the attempt is to go on to its next step.
func (a *attempt) needsSending() bool { return a.err == nil && !a.answered }

// isQueuedUnder reports whether a message still waits for the sending with an AMQP id.
func isQueuedUnder(m amqpprofile.Message, amqpID string) bool {
	return m.State == amqpprofile.Queued && m.AMQPID == amqpID
}

// runOutbox sends what is in the outbox, until ctx ends.
func (s *Service) runOutbox(ctx context.Context) {
	link := &linkHealth{service: s, name: OutboxLink}
	loop := backoff.Loop{Interval: s.config.Tick, Bell: s.wakeOutbox, Log: s.config.Log.With("link", OutboxLink)}
	loop.Run(ctx, func(ctx context.Context) (bool, error) {
		err := s.config.Broker.Connect(ctx)
		link.report(ctx, err)
		if err != nil {
			return false, err
		}
		if paused, err := link.paused(ctx); paused || err != nil {
			return false, err
		}
		return s.claimAndSend(ctx)
	})
}

// claimAndSend reports false if no entry was due.
func (s *Service) claimAndSend(ctx context.Context) (worked bool, err error) {
	// The deadline is set before the claim, so that it comes before the lease ends, wherever this process is held up.
	// A shutdown cuts neither the claim nor the sending short: a claim may be committed although it was cancelled.
	sending, cancel := context.WithTimeout(context.WithoutCancel(ctx), s.config.SendTimeout)
	defer cancel()
	lease := s.config.SendTimeout + s.config.SendTimeout/2
	claimed, err := s.store.Outbox().Claim(sending, entriesPerClaim, lease)
	if len(claimed) == 0 {
		return false, err
	}
	err = s.sendClaimed(sending, claimed)
	if len(claimed) < entriesPerClaim {
		backoff.Sleep(ctx, gatherTime)
	}
	return true, err
}

// sendClaimed loads, sends and records entries, in batches that fit in memory.
func (s *Service) sendClaimed(ctx context.Context, claimed []outbox.Entry[store.Parcel]) (err error) {
	var batch []*attempt
	size := 0
	for i, entry := range claimed {
		a := &attempt{Entry: entry}
		a.err = s.load(ctx, a)
		a.loaded = a.err == nil
		batch = append(batch, a)
		size += len(a.document) + len(a.envelope.Body)
		if size < bytesPerBatch && i < len(claimed)-1 {
			continue
		}
		s.sendBatch(ctx, batch)
		err = errors.Join(err, s.recordOutcomes(context.WithoutCancel(ctx), batch))
		batch = nil
		size = 0
	}
	return err
}

// load reads what an entry names.
func (s *Service) load(ctx context.Context, a *attempt) error {
	read := s.loadDocument
	if a.isReplay() {
		read = s.loadDeadLetter
	}
	found, err := read(ctx, a)
	if err != nil {
		return err
	}
	if !found {
		return errors.New("its content is gone")
	}
	return nil
}

func (s *Service) loadDeadLetter(ctx context.Context, a *attempt) (found bool, err error) {
	const replaying = true
	letter, found, err := s.store.DeadLetter(ctx, a.Content.DeadLetter, replaying)
	a.envelope = letter.Envelope
	a.queue = amqpprofile.QueueName(letter.To)
	return found, err
}

func (s *Service) loadDocument(ctx context.Context, a *attempt) (found bool, err error) {
	a.message, found, err = s.store.Message(ctx, a.Subject)
	if !found {
		return false, err
	}
	a.answered = a.Content.Part == store.Business && !isQueuedUnder(a.message, a.Content.AMQPID)
	if a.answered {
		return true, nil
	}
	a.document, found, err = s.store.Document(ctx, a.message, a.Content.Part)
	return found, err
}

// sendBatch seals the documents, and then sends to all queues at once. Each outcome is left in its attempt.
func (s *Service) sendBatch(ctx context.Context, batch []*attempt) {
	began := time.Now()
	// Look-ups that hang must leave time to send the entries that need none.
	sealing, cancel := context.WithTimeout(ctx, s.config.SendTimeout/2)
	defer cancel()
	inParallel(batch, func(a *attempt) {
		if a.needsSending() && !a.isReplay() {
			a.err = s.buildEnvelope(sealing, a, began)
		}
	})
	byQueue := map[string][]*attempt{}
	for _, a := range batch {
		if a.needsSending() {
			byQueue[a.queue] = append(byQueue[a.queue], a)
		}
	}
	var senders sync.WaitGroup
	for queue, attempts := range byQueue {
		senders.Go(func() { s.sendToQueue(ctx, queue, attempts) })
	}
	senders.Wait()
}

// buildEnvelope gives an attempt its sealed envelope and its queue.
func (s *Service) buildEnvelope(ctx context.Context, a *attempt, began time.Time) error {
	m := a.message
	subject := m.Function
	route := cppa.Message{From: m.Own, To: m.Peer, Function: m.Function, Action: m.Action}
	if a.Content.Part == store.Receipt {
		subject = amqpprofile.SubjectAppRec
		route.Action = amqpprofile.SubjectAppRec
	}
	a.envelope = amqpprofile.NewEnvelope(a.Content.AMQPID, m.Own, m.Peer, subject)
	a.envelope.Add(amqpprofile.ConversationID, m.ConversationID)
	own, peer, err := s.seal(ctx, &a.envelope, outgoing{route: route, document: a.document}, began)
	if err != nil {
		return err
	}
	a.queue = peer.Queues.Async
	// These are bare names, although the profile asks for full addresses: .NET peers use replyTo as it stands.
	a.envelope.To = peer.Queues.Async
	a.envelope.ReplyTo = own.Queues.Async
	return nil
}

// sendToQueue sends in order, and several at once where it can. An entry that has failed twice goes alone, so that a
// message which the broker will not take holds no other back.
func (s *Service) sendToQueue(ctx context.Context, queue string, attempts []*attempt) {
	for len(attempts) > 0 {
		count := slices.IndexFunc(attempts, func(a *attempt) bool { return a.Attempts > maxSharedAttempts })
		switch count {
		case -1:
			count = len(attempts)
		case 0:
			count = 1
		}
		s.offer(ctx, queue, attempts[:count])
		attempts = attempts[count:]
	}
}

// offer hands envelopes to the broker in one call, unless the time for sending is over.
func (s *Service) offer(ctx context.Context, queue string, attempts []*attempt) {
	envelopes := make([]amqpprofile.Envelope, len(attempts))
	for i, a := range attempts {
		envelopes[i] = a.envelope
	}
	// This asks the clock, since in a process that has just woken the context's timer may not have fired yet.
	if deadline, _ := ctx.Deadline(); !time.Now().Before(deadline) {
		for _, a := range attempts {
			a.err = context.DeadlineExceeded
		}
		return
	}
	err := s.config.Broker.Send(ctx, queue, envelopes...)
	if err == nil {
		s.transfers.sent.Add(int64(len(attempts)))
	}
	for _, a := range attempts {
		a.err = err
		a.offered = true
	}
}
