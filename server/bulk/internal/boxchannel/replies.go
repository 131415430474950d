package boxchannel

import (
	"context"
	"fmt"
	"log/slog"

	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/server/internal/boxreply"
	"github.com/roadside-xroad/roadside/store/outbox"
)

// queuedReply is a reply in the outbox. Its Subject is the id of its request.
type queuedReply = outbox.Entry[fais.Reply]

// RunSender sends the replies in the outbox, until ctx ends.
func (c *Channel) RunSender(ctx context.Context) {
	sender := boxreply.Sender[fais.Reply]{
		Queue:     c.config.Store.Replies(),
		ISDS:      c.config.ISDS,
		Compose:   c.compose,
		Log:       c.logFor,
		Timeout:   c.config.Timeout,
		Tick:      c.config.Tick,
		Retention: c.config.Retention,
	}
	c.stage("data box replies", c.wakeSender).Run(ctx, sender.SendNext)
}

func (c *Channel) compose(ctx context.Context, reply queuedReply) (boxreply.Reply, error) {
	request, err := c.config.Service.Find(ctx, reply.Subject)
	if err != nil {
		return boxreply.Reply{}, err
	}
	envelope := databox.Envelope{
		To:         request.Caller,
		Annotation: annotation(request, reply.Content),
		Recipient:  request.SenderReferences,
		Sender:     databox.References{Number: request.ID},
	}
	files := func(ctx context.Context) ([]databox.File, error) { return c.replyFiles(ctx, request, reply.Content) }
	return boxreply.Reply{Envelope: envelope, Files: files}, nil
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
