package messaging

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/roadside-xroad/roadside/client/broker"
	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/cppa"
	store "github.com/roadside-xroad/roadside/store/messaging"
	"github.com/roadside-xroad/roadside/store/outbox"
)

// OutboxLink is the name of the link that sends.
const OutboxLink = "outbox"

const (
	// gatherTime passes after a small claim, since each claim costs two transactions.
	gatherTime = 20 * time.Millisecond
	// lookGap is the least time between two looks for lanes that are due.
	lookGap = 10 * time.Millisecond
	// bytesPerBatch bounds the documents that one lane has in memory at once.
	bytesPerBatch = 4 << 20
	// shutdownGrace is how long sending may go on after a shutdown has begun.
	shutdownGrace = 5 * time.Second
)

// attempt is one try at sending a claimed outbox entry. It is loaded from the database, sealed, offered to the broker
// and then recorded. The first step that fails sets err, and only the recording follows that.
type attempt struct {
	outbox.Entry[store.Parcel]
	// message and document are empty for a dead letter, which is replayed in the envelope that it came in.
	message  amqpprofile.Message
	document []byte
	// properties are the application's own, which a receipt does not have.
	properties []amqpprofile.Property
	queue      string
	envelope   amqpprofile.Envelope
	err        error
	// answered is set if the peer has already answered, which shows that an earlier attempt got through.
	answered bool
	// noReceipt is set if the message's process has no receipts.
	noReceipt bool
	// loaded is set once the content has been read from the database.
	loaded bool
	// offered is set once the envelope has gone to the broker's client, so that err comes from there.
	offered bool
}

func (a *attempt) isReplay() bool { return a.Content.DeadLetter != 0 }

// needsSending reports whether the attempt is to go on to its next step.
func (a *attempt) needsSending() bool { return a.err == nil && !a.answered }

// mayHaveArrived reports whether an attempt that has failed may have put its message on the queue all the same.
func (a *attempt) mayHaveArrived() bool { return a.offered && broker.MayHaveArrived(a.err) }

// isQueuedUnder reports whether a message still waits for the sending with an AMQP id.
func isQueuedUnder(m amqpprofile.Message, amqpID string) bool {
	return m.State == amqpprofile.Queued && m.AMQPID == amqpID
}

// runOutbox sends what is in the outbox, until ctx ends.
func (s *Service) runOutbox(ctx context.Context) {
	link := &linkHealth{service: s, name: OutboxLink}
	peers := newLanes(backoff.Policy{First: s.config.Tick, Max: maxRetryDelay}, s.wakeOutbox)
	defer peers.workers.Wait()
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
		due, err := s.store.Outbox().DueLanes(ctx)
		peers.start(due, func(peer string, limit int) laneOutcome { return s.claimAndSend(ctx, peer, limit) })
		backoff.Sleep(ctx, lookGap)
		return false, err
	})
}

// claimAndSend sends some of one peer's entries.
func (s *Service) claimAndSend(ctx context.Context, peer string, limit int) laneOutcome {
	// The deadline is set before the claim, so that it comes before the lease ends, wherever this process is held up.
	// A shutdown does not cut the sending short at once: a claim may be committed although it was cancelled.
	sending, cancel := context.WithTimeout(context.WithoutCancel(ctx), s.config.SendTimeout)
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(shutdownGrace, cancel) })()
	lease := s.config.SendTimeout + s.config.SendTimeout/2
	claimed, err := s.store.Outbox().ClaimInLane(sending, peer, limit, lease)
	outcome := laneEmpty
	if len(claimed) > 0 {
		outcome, err = s.sendClaimed(sending, claimed)
	}
	if err != nil {
		s.config.Log.ErrorContext(ctx, "the outbox cannot use the database", "link", OutboxLink, "cause", err)
		return laneStalled
	}
	if len(claimed) < limit {
		backoff.Sleep(ctx, gatherTime)
	}
	return outcome
}

// sendClaimed loads, sends and records entries, in batches that fit in memory.
func (s *Service) sendClaimed(
	ctx context.Context, claimed []outbox.Entry[store.Parcel],
) (outcome laneOutcome, err error) {
	var batch []*attempt
	size := 0
	outcome = laneStalled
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
		if slices.ContainsFunc(batch, func(a *attempt) bool { return !a.stallsLane(s.config.OverdueAfter) }) {
			outcome = laneMoved
		}
		batch = nil
		size = 0
	}
	return outcome, err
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
	if a.Content.Part == store.Business {
		if a.properties, err = s.store.Properties(ctx, a.message); err != nil {
			return false, err
		}
	}
	a.document, found, err = s.store.Document(ctx, a.message, a.Content.Part)
	return found, err
}

// sendBatch seals the documents, and then sends to all queues at once. Each outcome is left in its attempt.
func (s *Service) sendBatch(ctx context.Context, batch []*attempt) {
	began := time.Now()
	// Look-ups that hang must leave time to send the entries that need none.
	lookUps, cancel := context.WithTimeout(ctx, s.config.SendTimeout/2)
	defer cancel()
	inParallel(batch, func(a *attempt) {
		if a.needsSending() && !a.isReplay() {
			a.err = s.buildEnvelope(lookUps, a, began)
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
		senders.Go(func() { s.offer(ctx, queue, attempts) })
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
	a.envelope.Properties = append(a.envelope.Properties, a.properties...)
	sealed, err := s.seal(ctx, &a.envelope, outgoing{route: route, document: a.document}, began)
	if err != nil {
		return err
	}
	a.noReceipt = sealed.terms.noReceipt
	a.queue = sealed.peer.Queues.Async
	// These are bare names, although the profile asks for full addresses: .NET peers use replyTo as it stands.
	a.envelope.To = sealed.peer.Queues.Async
	a.envelope.ReplyTo = sealed.own.Queues.Async
	return nil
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
	for i, outcome := range broker.ErrorsOf(err, len(attempts)) {
		attempts[i].err = outcome
		attempts[i].offered = true
		if outcome == nil {
			s.transfers.sent.Add(1)
		} else {
			s.transfers.unsent.Add(1)
		}
	}
}
