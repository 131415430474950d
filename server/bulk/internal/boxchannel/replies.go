package boxchannel

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/roadside-xroad/roadside/client/isds"
	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/server/bulk/internal/sanitize"
	"github.com/roadside-xroad/roadside/store/outbox"
)

const (
	// clockSlack covers any difference between ISDS's clock and ours, time zones included.
	clockSlack = 24 * time.Hour
	// maxSendDelay bounds the wait between two attempts at a reply.
	maxSendDelay = 10 * time.Minute
)

// queuedReply is a reply in the outbox. Its Subject is the id of its request.
type queuedReply = outbox.Entry[fais.Reply]

// RunSender sends the replies in the outbox, until ctx ends.
//
// ISDS's CreateMessage has no idempotency key. So each reply has an annotation of
// its own, and any attempt but the first looks for that among the sent messages.
func (c *Channel) RunSender(ctx context.Context) {
	c.stage("data box replies", c.wakeSender).Run(ctx, c.sendNext)
}

func (c *Channel) sendNext(ctx context.Context) (worked bool, err error) {
	// The lease outlasts the attempt, so that ISDS has listed the message
	// of a call that was cut off before another node looks for it.
	deadline := time.Now().Add(2 * c.config.Timeout)
	lease := 3 * c.config.Timeout
	claimed, err := c.config.Store.Replies().Claim(ctx, 1, lease)
	if len(claimed) == 0 {
		return false, err
	}
	reply := claimed[0]
	attemptCtx, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	messageID, maybeSent, err := c.send(attemptCtx, reply)

	// The outcome is stored even while shutting down.
	storeCtx := context.WithoutCancel(ctx)
	if err != nil {
		return true, c.recordFailure(storeCtx, reply, maybeSent, err)
	}
	c.logFor(reply).InfoContext(storeCtx, "data message sent", "data_message_id", messageID)
	return true, c.config.Store.Replies().MarkSent(storeCtx, reply, sanitize.ForStorage(messageID))
}

// send makes one attempt at a reply. With an error, maybeSent says whether the message may have gone out anyway.
func (c *Channel) send(ctx context.Context, reply queuedReply) (messageID string, maybeSent bool, err error) {
	request, err := c.config.Service.Find(ctx, reply.Subject)
	if err != nil {
		return "", false, err
	}
	envelope := databox.Envelope{
		To:         request.Caller,
		Annotation: annotation(request, reply.Content),
		Recipient:  request.SenderReferences,
		Sender:     databox.References{Number: request.ID},
	}
	if reply.Attempts > 1 {
		earlierID, err := c.findSent(ctx, envelope.Annotation, reply.CreatedAt)
		if err != nil || earlierID != "" {
			return earlierID, false, err
		}
	}
	files, err := c.replyFiles(ctx, request, reply.Content)
	if err != nil {
		return "", false, err
	}
	messageID, err = c.config.ISDS.Send(ctx, databox.Message{Envelope: envelope, Files: files})
	return messageID, !isRefusal(err), err
}

// findSent returns the id of the sent message with an annotation, or an empty id if there is none.
func (c *Channel) findSent(ctx context.Context, wanted string, since time.Time) (string, error) {
	sent, err := c.config.ISDS.SentSince(ctx, since.Add(-clockSlack))
	if err != nil {
		// The error is not wrapped, so that a refusal to list is not taken for a refusal of the reply.
		return "", fmt.Errorf("look among the sent messages: %s", err.Error())
	}
	for _, message := range sent {
		if message.Annotation == wanted && message.ID != "" {
			return message.ID, nil
		}
	}
	return "", nil
}

// recordFailure postpones a reply, or gives it up. An outage is waited out
// however long it takes, but a refusal only as long as results are kept.
func (c *Channel) recordFailure(ctx context.Context, reply queuedReply, maybeSent bool, failure error) error {
	cause := sanitize.ForStorage(failure.Error())
	if isRefusal(failure) && time.Since(reply.CreatedAt) > c.config.Retention {
		c.logFor(reply).ErrorContext(ctx, "a data message is given up", "cause", failure)
		return c.config.Store.Replies().GiveUp(ctx, reply, cause)
	}
	c.logFor(reply).WarnContext(ctx, "a data message will be tried again", "cause", failure)
	retries := backoff.Policy{First: c.config.Tick, Max: maxSendDelay}
	delay := retries.Delay(reply.Attempts)
	if maybeSent {
		// ISDS gets time to list the message before the next attempt looks for it.
		delay = max(delay, c.config.Timeout)
	}
	return c.config.Store.Replies().Postpone(ctx, reply, cause, delay)
}

func isRefusal(err error) bool {
	_, refused := errors.AsType[*isds.RefusedError](err)
	return refused
}

func (c *Channel) logFor(reply queuedReply) *slog.Logger {
	return c.config.Log.With("transaction_id", reply.Subject, "reply", reply.Content.Kind, "part", reply.Content.Part)
}

// annotation returns a reply's subject line (věc). Replies under way are found by it, so its wording never changes.
func annotation(request fais.Request, reply fais.Reply) string {
	var what string
	switch reply.Kind {
	case fais.Acceptance:
		what = "přijat ke zpracování"
	case fais.Rejection:
		what = "zamítnut"
	case fais.Failure:
		what = "nezpracován"
	default:
		what = fmt.Sprintf("výsledek, část %d z %d", reply.Part, request.Parts)
	}
	return "Hromadný požadavek " + request.ID + ": " + what
}

// replyFiles returns a reply's XML document. A rejection or a failure has the sealed protocol before it.
func (c *Channel) replyFiles(ctx context.Context, request fais.Request, reply fais.Reply) ([]databox.File, error) {
	document := databox.File{MIMEType: "application/xml"}
	switch reply.Kind {
	case fais.Acceptance:
		document.Name = "prijeti.xml"
		document.Content = c.config.Service.Receipt(request)
	case fais.Rejection:
		document.Name = "zamitnuti.xml"
		document.Content = c.config.Service.Receipt(request)
	default:
		part, err := c.config.Service.Part(ctx, request, reply.Part)
		if err != nil {
			return nil, err
		}
		document.Name = fmt.Sprintf("vysledek-%04d.xml", reply.Part)
		document.Content = part
	}
	if reply.Kind != fais.Rejection && reply.Kind != fais.Failure {
		return []databox.File{document}, nil
	}
	pdf, err := c.config.Service.Protocol(ctx, request)
	if err != nil {
		return nil, err
	}
	protocol := databox.File{Name: "protokol.pdf", MIMEType: "application/pdf", Content: pdf}
	return []databox.File{protocol, document}, nil
}
