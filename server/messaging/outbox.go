package messaging

import (
	"context"
	"errors"
	"runtime"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/cppa"
	store "github.com/roadside-xroad/roadside/store/messaging"
	"github.com/roadside-xroad/roadside/store/outbox"
)

// OutboxLink is the name of the link that sends.
const OutboxLink = "outbox"

const (
	parcelsPerClaim = 64
	// gatherTime passes between small batches, since each costs two transactions and a look at its queue.
	gatherTime = 50 * time.Millisecond
	// bytesPerShipment bounds the documents that are in memory at once.
	bytesPerShipment = 16 << 20
)

// parcel is a claimed entry on its way. An attempt that fails is made again
// under the same AMQP id, so the receiver drops what arrives twice.
type parcel struct {
	outbox.Entry[store.Parcel]
	message  amqpprofile.Message
	document []byte
	queue    string
	envelope amqpprofile.Envelope
	err      error
	// answered is a parcel that an earlier attempt got through, as the peer's answer shows.
	answered bool
	// loaded and offered are how far it has come: out of the database, and to the broker.
	loaded, offered bool
}

func (s *Service) runOutbox(ctx context.Context) {
	link := linkHealth{service: s, name: OutboxLink}
	backoff.Loop{Interval: s.config.Tick, Bell: s.wakeOutbox, Log: s.config.Log.With("link", OutboxLink)}.Run(ctx, func(ctx context.Context) (bool, error) {
		err := s.config.Broker.Connect(ctx)
		if link.report(ctx, err); err != nil {
			return false, err
		}
		if paused, err := link.paused(ctx); paused || err != nil {
			return false, err
		}
		// It begins before the claim, so that it ends before the lease does, wherever this process may be held up.
		// A shutdown cuts neither short: a claim may be committed although it was cancelled.
		sending, cancel := context.WithTimeout(context.WithoutCancel(ctx), s.config.SendTimeout)
		defer cancel()
		claimed, err := s.store.Outbox().Claim(sending, parcelsPerClaim, s.config.SendTimeout+s.config.SendTimeout/2)
		if len(claimed) == 0 {
			return false, err
		}
		err = s.dispatch(sending, claimed)
		if len(claimed) < parcelsPerClaim {
			backoff.Sleep(ctx, gatherTime)
		}
		return true, err
	})
}

func (s *Service) dispatch(ctx context.Context, claimed []outbox.Entry[store.Parcel]) (err error) {
	var shipment []*parcel
	size := 0
	for i, entry := range claimed {
		p := &parcel{Entry: entry}
		p.err = s.load(ctx, p)
		p.loaded = p.err == nil
		if shipment, size = append(shipment, p), size+len(p.document)+len(p.envelope.Body); size >= bytesPerShipment || i == len(claimed)-1 {
			s.ship(ctx, shipment)
			shipment, size, err = nil, 0, errors.Join(err, s.settleParcels(context.WithoutCancel(ctx), shipment))
		}
	}
	return err
}

func (s *Service) load(ctx context.Context, p *parcel) (err error) {
	var found bool
	if key := p.Content.DeadLetter; key != 0 {
		var letter amqpprofile.DeadLetter
		letter, found, err = s.store.DeadLetter(ctx, key, true)
		p.envelope, p.queue = letter.Envelope, amqpprofile.QueueName(letter.To)
	} else if p.message, found, err = s.store.Message(ctx, p.Subject); found {
		if p.answered = p.Content.Part == store.Business && (p.message.State != amqpprofile.Queued || p.message.AMQPID != p.Content.AMQPID); p.answered {
			return nil
		}
		p.document, found, err = s.store.Document(ctx, p.message, p.Content.Part)
	}
	if !found && err == nil {
		return errors.New("its content is gone")
	}
	return err
}

func (s *Service) wrap(ctx context.Context, p *parcel, began time.Time) error {
	m := p.message
	subject, out := m.Function, outgoing{Message: cppa.Message{From: m.Own, To: m.Peer, Function: m.Function, Action: m.Action}, document: p.document}
	if p.Content.Part == store.Receipt {
		subject, out.Action = amqpprofile.SubjectAppRec, amqpprofile.SubjectAppRec
	}
	p.envelope = amqpprofile.NewEnvelope(p.Content.AMQPID, m.Own, m.Peer, subject)
	p.envelope.Add(amqpprofile.ConversationID, m.ConversationID)
	own, peer, err := s.seal(ctx, &p.envelope, out, began)
	// Bare names, although the profile asks for full addresses: .NET peers use replyTo as it stands.
	p.queue, p.envelope.To, p.envelope.ReplyTo = peer.Queues.Async, peer.Queues.Async, own.Queues.Async
	return err
}

func (s *Service) ship(ctx context.Context, parcels []*parcel) {
	began := time.Now()
	// Look-ups that hang must leave time to send the parcels that need none.
	sealing, cancel := context.WithTimeout(ctx, s.config.SendTimeout/2)
	defer cancel()
	inParallel(parcels, func(p *parcel) {
		if p.err == nil && !p.answered && p.Content.DeadLetter == 0 {
			p.err = s.wrap(sealing, p, began)
		}
	})
	byQueue := map[string][]*parcel{}
	for _, p := range parcels {
		if p.err == nil && !p.answered {
			byQueue[p.queue] = append(byQueue[p.queue], p)
		}
	}
	var senders sync.WaitGroup
	for queue, group := range byQueue {
		senders.Go(func() { s.sendGroup(ctx, queue, group) })
	}
	senders.Wait()
}

// sendGroup sends one that has failed before alone, so that a message which the broker will not take holds no other back.
func (s *Service) sendGroup(ctx context.Context, queue string, group []*parcel) {
	for len(group) > 0 {
		together := 1
		for together < len(group) && group[0].Attempts <= 2 && group[together].Attempts <= 2 {
			together++
		}
		envelopes := make([]amqpprofile.Envelope, together)
		for i := range envelopes {
			envelopes[i] = group[i].envelope
		}
		// By the clock: in a process that has just woken, the context's timer may not have fired yet.
		deadline, _ := ctx.Deadline()
		err, inTime := context.DeadlineExceeded, time.Now().Before(deadline)
		if inTime {
			err = s.config.Broker.Send(ctx, queue, envelopes...)
		}
		if err == nil {
			s.transfers.sent.Add(int64(together))
		}
		for _, p := range group[:together] {
			p.err, p.offered = err, inTime
		}
		group = group[together:]
	}
}

func inParallel[T any](items []T, work func(T)) {
	var group errgroup.Group
	group.SetLimit(2 * runtime.GOMAXPROCS(0))
	for _, item := range items {
		group.Go(func() error { work(item); return nil })
	}
	_ = group.Wait() // None fails.
}
