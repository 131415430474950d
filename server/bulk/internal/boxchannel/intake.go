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
func (s *Channel) RunIntake(ctx context.Context) {
	in := intake{Channel: s}
	defer s.trouble.Store(nil)
	backoff.Loop{Interval: s.config.Interval, Log: s.config.Log.With("stage", "data box intake")}.Run(ctx, func(ctx context.Context) (bool, error) {
		var trouble string
		err := in.poll(ctx)
		if err != nil {
			trouble = err.Error()
		}
		s.trouble.Store(&trouble)
		return false, err
	})
}

type intake struct {
	*Channel
	// troubled are the messages that the last poll left behind, so that each is logged once.
	troubled map[string]bool
}

func (in *intake) poll(ctx context.Context) error {
	unread, err := in.config.ISDS.Unread(ctx)
	if err != nil {
		return err
	}
	troubled := map[string]bool{}
	for _, envelope := range unread {
		err := in.take(ctx, envelope)
		if errors.Is(err, isds.ErrUnavailable) || ctx.Err() != nil {
			return err
		}
		if err != nil && !in.troubled[envelope.ID] {
			in.config.Log.WarnContext(ctx, "a data message stays in the box, and is tried again at each poll", "data_message_id", envelope.ID, "cause", err)
		}
		troubled[envelope.ID] = err != nil
	}
	in.troubled = troubled
	return nil
}

// take marks a message only once it is stored. After a crash in between, its id is known and it is only marked.
func (in *intake) take(ctx context.Context, envelope databox.Envelope) error {
	if envelope.ID == "" {
		return errors.New("its record has no dmID")
	}
	known, err := in.store.Find(ctx, store.Reference{DataMessageID: envelope.ID})
	if err == nil && len(known) == 0 {
		err = in.receive(ctx, envelope)
	}
	if err != nil {
		return err
	}
	return in.config.ISDS.MarkDownloaded(ctx, envelope.ID)
}

func (in *intake) receive(ctx context.Context, envelope databox.Envelope) (err error) {
	message := databox.Message{Envelope: envelope}
	if !envelope.Oversized && !envelope.FromSystem {
		if message, err = in.config.ISDS.Download(ctx, envelope.ID); err != nil {
			return err
		}
	}
	if message.FromSystem {
		in.config.Log.WarnContext(ctx, "ISDS has sent a notice; read it in the data box", "data_message_id", message.ID)
		return nil
	}
	if !databox.IsBoxID(message.From) {
		return fmt.Errorf("it names no sender to answer: %q", message.From)
	}
	request := fais.Request{
		ID: uuid.NewString(), State: fais.New, Channel: fais.ViaDataBox, Caller: message.From, DataMessageID: message.ID,
		SenderReferences: message.Sender, CallPrefix: fais.NewCallPrefix(), ReceivedAt: time.Now(),
	}
	added, err := in.store.AddNew(ctx, request, message)
	if added {
		in.config.Log.InfoContext(ctx, "data message stored", "transaction_id", request.ID, "data_message_id", message.ID, "caller", message.From)
		in.wakeValidator.Ring()
	}
	return err
}
