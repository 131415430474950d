// Package mailroom is the one intake (podatelna) of the technical data box.
//
// A message that is marked as downloaded is gone from the list, so only one reader may go through the box. Each
// service that takes messages has a [Desk] here, and every message goes to exactly one of them.
package mailroom

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/internal/optional"
)

// Box is the data box in ISDS.
type Box interface {
	Unread(ctx context.Context) ([]databox.Envelope, error)
	Download(ctx context.Context, id string) (databox.Message, error)
	MarkDownloaded(ctx context.Context, id string) error
}

// Claim is how sure a desk is that a message is meant for it.
type Claim int

// The claims, from the weakest to the strongest.
const (
	// None still gets the message if there is no other desk.
	None Claim = iota
	// Likely is for a message that holds nothing known, from the kind of box that writes to this desk.
	Likely
	// Quoted is for a message that quotes one of the desk's replies.
	Quoted
	// Addressed is for a message that holds one of the desk's documents.
	Addressed
)

// Desk is a service that takes data messages.
type Desk interface {
	// Has reports whether the desk has stored a message.
	Has(ctx context.Context, messageID string) (bool, error)
	Claim(ctx context.Context, message databox.Message) (Claim, error)
	// Take stores a message. Taking it a second time adds nothing.
	Take(ctx context.Context, message databox.Message) error
}

// Intake hands the box's messages to the desks.
type Intake struct {
	box      Box
	interval time.Duration
	log      *slog.Logger
	desks    []Desk
	// trouble is why the last poll failed, or empty if it worked. It is nil unless this node polls.
	trouble atomic.Pointer[string]
}

// New returns an intake that pauses for an interval between its polls.
func New(box Box, interval time.Duration, log *slog.Logger) *Intake {
	return &Intake{box: box, interval: interval, log: log}
}

// Join adds a desk, before the intake runs. Of equal claims, the earlier desk's wins.
func (in *Intake) Join(desk Desk) { in.desks = append(in.desks, desk) }

// LastPoll returns why this node's last poll of the box failed, or an empty text if it worked.
// If this node does not poll, or has not done so yet, polled is false.
func (in *Intake) LastPoll() (trouble string, polled bool) {
	last := in.trouble.Load()
	return optional.Value(last), last != nil
}

// Run polls the box until ctx ends.
func (in *Intake) Run(ctx context.Context) {
	defer in.trouble.Store(nil)
	p := poller{Intake: in}
	loop := backoff.Loop{Interval: in.interval, Log: in.log.With("stage", "data box intake")}
	loop.Run(ctx, func(ctx context.Context) (bool, error) {
		err := p.poll(ctx)
		var trouble string
		if err != nil {
			trouble = err.Error()
		}
		in.trouble.Store(&trouble)
		return false, err
	})
}

// poller is the state of one Run.
type poller struct {
	*Intake
	// leftBehind holds the ids of the messages that the last poll could not take, so that each is logged once.
	leftBehind map[string]bool
}

// poll takes every unread message. One that cannot be taken stays in the box, and does not stop the others.
func (p *poller) poll(ctx context.Context) error {
	unread, err := p.box.Unread(ctx)
	if err != nil {
		return err
	}
	leftBehind := map[string]bool{}
	for _, envelope := range unread {
		err := p.take(ctx, envelope)
		if errors.Is(err, databox.ErrUnavailable) || ctx.Err() != nil {
			return err
		}
		if err != nil && !p.leftBehind[envelope.ID] {
			p.log.WarnContext(ctx, "a data message stays in the box, and is tried again at each poll",
				"data_message_id", envelope.ID, "cause", err)
		}
		leftBehind[envelope.ID] = err != nil
	}
	p.leftBehind = leftBehind
	return nil
}

// take has a message stored, and only then marks it as downloaded.
// After a crash between the two, the next poll finds the message stored and only marks it.
func (in *Intake) take(ctx context.Context, envelope databox.Envelope) error {
	if envelope.ID == "" {
		return errors.New("its record has no dmID")
	}
	stored, err := in.isStored(ctx, envelope.ID)
	if err != nil {
		return err
	}
	if !stored {
		if err := in.receive(ctx, envelope); err != nil {
			return err
		}
	}
	return in.box.MarkDownloaded(ctx, envelope.ID)
}

func (in *Intake) isStored(ctx context.Context, messageID string) (bool, error) {
	for _, desk := range in.desks {
		if has, err := desk.Has(ctx, messageID); has || err != nil {
			return has, err
		}
	}
	return false, nil
}

// receive hands a message to the desk with the strongest claim. A notice from ISDS itself is only logged.
func (in *Intake) receive(ctx context.Context, envelope databox.Envelope) error {
	message, err := in.download(ctx, envelope)
	if err != nil {
		return err
	}
	if message.FromSystem {
		in.log.WarnContext(ctx, "ISDS has sent a notice; read it in the data box", "data_message_id", message.ID)
		return nil
	}
	if !databox.IsBoxID(message.From) {
		return fmt.Errorf("it names no sender to answer: %q", message.From)
	}
	desk, err := in.deskFor(ctx, message)
	if err != nil {
		return err
	}
	return desk.Take(ctx, message)
}

func (in *Intake) deskFor(ctx context.Context, message databox.Message) (Desk, error) {
	chosen := in.desks[0]
	if len(in.desks) == 1 {
		return chosen, nil
	}
	strongest := None
	for _, desk := range in.desks {
		claim, err := desk.Claim(ctx, message)
		if err != nil {
			return nil, err
		}
		if claim > strongest {
			chosen = desk
			strongest = claim
		}
	}
	return chosen, nil
}

// download returns only the envelope of a message whose files will not be read.
func (in *Intake) download(ctx context.Context, envelope databox.Envelope) (databox.Message, error) {
	if envelope.Oversized || envelope.FromSystem {
		return databox.Message{Envelope: envelope}, nil
	}
	return in.box.Download(ctx, envelope.ID)
}
