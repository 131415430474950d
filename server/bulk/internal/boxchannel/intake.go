package boxchannel

import (
	"context"
	"regexp"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/czech/mailroom"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// Has reports whether a data message is stored as a request.
func (c *Channel) Has(ctx context.Context, messageID string) (bool, error) {
	stored, err := c.config.Store.Find(ctx, store.Reference{DataMessageID: messageID})
	return len(stored) > 0, err
}

// Claim says how sure it is that a message is meant for the bulk service.
func (c *Channel) Claim(ctx context.Context, message databox.Message) (mailroom.Claim, error) {
	if requests, _ := sortFiles(message.Files); len(requests) > 0 {
		return mailroom.Addressed, nil
	}
	quoted, err := c.config.Store.Find(ctx, store.Reference{ID: message.Recipient.Number})
	switch {
	case len(quoted) > 0:
		return mailroom.Quoted, nil
	case slices.ContainsFunc(message.Files, isMeantAsRequest):
		return mailroom.Addressed, nil
	case message.IsFromIndividual():
		return mailroom.None, err
	default:
		return mailroom.Likely, err
	}
}

var requestMarks = regexp.MustCompile(`<(\w+:)?BulkRequest[\s>]`)

func isMeantAsRequest(file databox.File) bool { return mailroom.Mentions(file, requestMarks) }

// Take stores a message as a new request.
func (c *Channel) Take(ctx context.Context, message databox.Message) error {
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
	added, err := c.config.Store.AddNew(ctx, request, message)
	if added {
		c.config.Log.InfoContext(ctx, "data message stored",
			"transaction_id", request.ID, "data_message_id", message.ID, "caller", message.From)
		c.wakeValidator.Ring()
	}
	return err
}
