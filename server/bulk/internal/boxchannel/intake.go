package boxchannel

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/client/isds"
	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// RunIntake stores the data box's messages as new requests, until ctx ends.
func (c *Channel) RunIntake(ctx context.Context) {
	defer c.trouble.Store(nil)
	in := intake{Channel: c}
	loop := backoff.Loop{Interval: c.config.Interval, Log: c.config.Log.With("stage", "data box intake")}
	loop.Run(ctx, func(ctx context.Context) (bool, error) {
		err := in.poll(ctx)
		var trouble string
		if err != nil {
			trouble = err.Error()
		}
		c.trouble.Store(&trouble)
		return false, err
	})
}

// intake is the state of one RunIntake.
type intake struct {
	*Channel
	// leftBehind holds the ids of the messages that the last poll could not take, so that each is logged once.
	leftBehind map[string]bool
}

// poll takes every unread message. One that cannot be taken stays in the box, and does not stop the others.
func (in *intake) poll(ctx context.Context) error {
	unread, err := in.config.ISDS.Unread(ctx)
	if err != nil {
		return err
	}
	leftBehind := map[string]bool{}
	for _, envelope := range unread {
		err := in.take(ctx, envelope)
		if errors.Is(err, isds.ErrUnavailable) || ctx.Err() != nil {
			return err
		}
		if err != nil && !in.leftBehind[envelope.ID] {
			in.config.Log.WarnContext(ctx, "a data message stays in the box, and is tried again at each poll",
				"data_message_id", envelope.ID, "cause", err)
		}
		leftBehind[envelope.ID] = err != nil
	}
	in.leftBehind = leftBehind
	return nil
}

// take stores a message, and only then marks it as downloaded.
// After a crash between the two, the next poll finds the message stored and only marks it.
func (in *intake) take(ctx context.Context, envelope databox.Envelope) error {
	if envelope.ID == "" {
		return errors.New("its record has no dmID")
	}
	stored, err := in.config.Store.Find(ctx, store.Reference{DataMessageID: envelope.ID})
	if err != nil {
		return err
	}
	if len(stored) == 0 {
		if err := in.receive(ctx, envelope); err != nil {
			return err
		}
	}
	return in.config.ISDS.MarkDownloaded(ctx, envelope.ID)
}

// receive stores a message as a new request. A notice from ISDS itself is only logged.
func (in *intake) receive(ctx context.Context, envelope databox.Envelope) error {
	message, err := in.download(ctx, envelope)
	if err != nil {
		return err
	}
	if message.FromSystem {
		in.config.Log.WarnContext(ctx, "ISDS has sent a notice; read it in the data box", "data_message_id", message.ID)
		return nil
	}
	if !databox.IsBoxID(message.From) {
		return fmt.Errorf("it names no sender to answer: %q", message.From)
	}
	request := fais.Request{
		ID:               uuid.NewString(),
		State:            fais.New,
		Channel:          fais.ViaDataBox,
		Caller:           message.From,
		DataMessageID:    message.ID,
		SenderReferences: message.Sender,
		CallPrefix:       fais.NewCallPrefix(),
		ReceivedAt:       time.Now(),
	}
	added, err := in.config.Store.AddNew(ctx, request, message)
	if added {
		in.config.Log.InfoContext(ctx, "data message stored",
			"transaction_id", request.ID, "data_message_id", message.ID, "caller", message.From)
		in.wakeValidator.Ring()
	}
	return err
}

// download returns only the envelope of a message whose files will not be read.
func (in *intake) download(ctx context.Context, envelope databox.Envelope) (databox.Message, error) {
	if envelope.Oversized || envelope.FromSystem {
		return databox.Message{Envelope: envelope}, nil
	}
	return in.config.ISDS.Download(ctx, envelope.ID)
}
