package boxchannel

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/client/isds"
	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/server/bulk/internal/sanitize"
	"github.com/roadside-xroad/roadside/store/outbox"
)

// clockSlack covers any difference between ISDS's clock and ours, time zones included.
const clockSlack = 24 * time.Hour

// RunSender sends the replies in the outbox, until ctx ends.
//
// CreateMessage has no idempotency key. So each reply has an annotation of its
// own, and any attempt but the first looks for that among the sent messages.
func (s *Channel) RunSender(ctx context.Context) {
	timeout := s.config.Timeout
	s.runStage(ctx, "data box replies", s.wakeSender, func(ctx context.Context) (bool, error) {
		// The lease outlasts the attempt, so that ISDS has listed a cut-off call's message before anybody looks.
		deadline := time.Now().Add(2 * timeout)
		claimed, err := s.store.Replies().Claim(ctx, 1, 3*timeout)
		if len(claimed) == 0 {
			return false, err
		}
		entry := claimed[0]
		attempt, cancel := context.WithDeadline(ctx, deadline)
		defer cancel()
		id, unclear, err := s.send(attempt, entry)
		return true, s.settleReply(context.WithoutCancel(ctx), entry, id, unclear, err)
	})
}

// send reports unclear if the message may have gone out in spite of the error.
func (s *Channel) send(ctx context.Context, entry outbox.Entry[fais.Reply]) (id string, unclear bool, err error) {
	box := s.config.ISDS
	request, err := s.config.Service.Find(ctx, entry.Subject)
	if err != nil {
		return "", false, err
	}
	message := databox.Message{Envelope: databox.Envelope{
		To: request.Caller, Annotation: annotation(request, entry.Content), Recipient: request.SenderReferences, Sender: databox.References{Number: request.ID},
	}}
	if entry.Attempts > 1 {
		sent, err := box.SentSince(ctx, entry.CreatedAt.Add(-clockSlack))
		if err != nil {
			return "", false, fmt.Errorf("look among the sent messages: %s", err.Error()) // Its refusal is none of the reply.
		}
		for _, earlier := range sent {
			if earlier.Annotation == message.Annotation && earlier.ID != "" {
				return earlier.ID, false, nil
			}
		}
	}
	if message.Files, err = s.replyFiles(ctx, request, entry.Content); err != nil {
		return "", false, err
	}
	id, err = box.Send(ctx, message)
	_, refused := errors.AsType[*isds.RefusedError](err)
	return id, !refused, err
}

func (s *Channel) settleReply(ctx context.Context, entry outbox.Entry[fais.Reply], id string, unclear bool, failure error) error {
	replies, log := s.store.Replies(), s.config.Log.With("transaction_id", entry.Subject, "reply", entry.Content.Kind, "part", entry.Content.Part)
	if failure == nil {
		log.InfoContext(ctx, "data message sent", "data_message_id", id)
		return replies.MarkSent(ctx, entry, sanitize.ForStorage(id))
	}
	// An outage is waited out however long it takes; a refusal only as long as results are kept.
	if _, refused := errors.AsType[*isds.RefusedError](failure); refused && time.Since(entry.CreatedAt) > s.config.Retention {
		log.ErrorContext(ctx, "a data message is given up", "cause", failure)
		return replies.GiveUp(ctx, entry, sanitize.ForStorage(failure.Error()))
	}
	log.WarnContext(ctx, "a data message will be tried again", "cause", failure)
	delay := backoff.Policy{First: s.config.Tick, Max: 10 * time.Minute}.Delay(entry.Attempts)
	if unclear {
		delay = max(delay, s.config.Timeout)
	}
	return replies.Postpone(ctx, entry, sanitize.ForStorage(failure.Error()), delay)
}

// annotation is a reply's subject line (věc). Replies under way are found by it, so its wording never changes.
func annotation(r fais.Request, reply fais.Reply) string {
	what := fmt.Sprintf("výsledek, část %d z %d", reply.Part, r.Parts)
	switch reply.Kind {
	case fais.Acceptance:
		what = "přijat ke zpracování"
	case fais.Rejection:
		what = "zamítnut"
	case fais.Failure:
		what = "nezpracován"
	}
	return "Hromadný požadavek " + r.ID + ": " + what
}

func (s *Channel) replyFiles(ctx context.Context, r fais.Request, reply fais.Reply) ([]databox.File, error) {
	xml := databox.File{MIMEType: "application/xml"}
	switch reply.Kind {
	case fais.Acceptance:
		xml.Name, xml.Content = "prijeti.xml", s.config.Service.Receipt(r)
	case fais.Rejection:
		xml.Name, xml.Content = "zamitnuti.xml", s.config.Service.Receipt(r)
	default:
		part, err := s.config.Service.Part(ctx, r, reply.Part)
		if err != nil {
			return nil, err
		}
		xml.Name, xml.Content = fmt.Sprintf("vysledek-%04d.xml", reply.Part), part
	}
	if reply.Kind != fais.Rejection && reply.Kind != fais.Failure {
		return []databox.File{xml}, nil
	}
	pdf, err := s.config.Service.Protocol(ctx, r)
	return []databox.File{{Name: "protokol.pdf", MIMEType: "application/pdf", Content: pdf}, xml}, err
}
