package forms

import (
	"context"
	"errors"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/internal/czech/nsesss"
	store "github.com/roadside-xroad/roadside/store/forms"
	"github.com/roadside-xroad/roadside/store/outbox"
)

// recordsTimeout bounds one step at the records service, which takes several calls.
func (s *Service) recordsTimeout() time.Duration { return 2 * s.config.CallTimeout }

// openRecord files the form, and gets the numbers that its reply is to carry.
func (a *attempt) openRecord(ctx context.Context) error {
	if a.config.Records == nil || a.form.References != (databox.References{}) {
		return nil
	}
	a.step = usingRecords
	ctx, cancel := context.WithTimeout(ctx, a.recordsTimeout())
	defer cancel()
	message := a.submission.Message
	numbers, err := a.config.Records.Open(ctx, nsesss.Form{
		ID:              a.form.ID,
		Title:           titleOf(a.form.Form),
		Received:        a.form.ReceivedAt,
		Box:             message.From,
		MessageID:       message.ID,
		SenderReference: message.Sender.Number,
		Files:           forRecords(message.Files),
	})
	if err != nil {
		return err
	}
	a.form.References = databox.References{Number: numbers.Reply, FileMark: numbers.File}
	return nil
}

func forRecords(files []databox.File) []nsesss.File {
	converted := make([]nsesss.File, len(files))
	for i, file := range files {
		converted[i] = nsesss.File(file)
	}
	return converted
}

// errNeverSent keeps a reply that ISDS has refused from being recorded as sent.
var errNeverSent = errors.New("the reply was given up, so its file in the records service stays open")

// recordNext files one answer that has gone out.
func (s *Service) recordNext(ctx context.Context) (worked bool, err error) {
	queue := s.store.Dispatches()
	attemptCtx, cancel := context.WithTimeout(ctx, s.recordsTimeout())
	defer cancel()
	claimed, err := queue.ClaimInLane(ctx, store.ToRecords, 1, s.recordsTimeout()+s.config.Lease)
	if len(claimed) == 0 {
		return false, err
	}
	entry := claimed[0]
	failure := s.settleRecord(attemptCtx, entry.Subject)

	// The outcome is stored even while shutting down.
	ctx = context.WithoutCancel(ctx)
	switch {
	case failure == nil:
		return true, queue.MarkSent(ctx, entry, "")
	case errors.Is(failure, errNeverSent):
		return true, queue.GiveUp(ctx, entry, failure.Error())
	}
	s.logFor(entry.Subject).WarnContext(ctx, "an answer is not filed yet, and will be tried again", "cause", failure)
	retries := backoff.Policy{First: s.config.Tick, Max: maxRetryDelay}
	return true, queue.Postpone(ctx, entry, causeOf(failure), retries.Delay(entry.Attempts))
}

func (s *Service) settleRecord(ctx context.Context, formID string) error {
	status, err := s.Status(ctx, formID)
	if err != nil {
		return err
	}
	submission, err := s.store.Submission(ctx, status.Form)
	if err != nil {
		return err
	}
	files, err := s.answerOf(ctx, status.Form)
	if err != nil {
		return err
	}
	reply := nsesss.Reply{
		FormID: formID,
		Sent:   status.FinishedAt,
		Box:    submission.Message.From,
		Files:  forRecords(files),
	}
	for _, dispatch := range status.Dispatches {
		if dispatch.Content.Lane != store.ToDataBox {
			continue
		}
		if dispatch.State != outbox.Sent {
			return errNeverSent
		}
		reply.MessageIDs = append(reply.MessageIDs, dispatch.Receipt)
		reply.Sent = dispatch.SettledAt
	}
	return s.config.Records.Settle(ctx, reply)
}
