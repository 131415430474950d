package forms

import (
	"context"
	"time"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/forms"
	"github.com/roadside-xroad/roadside/store/outbox"
)

const (
	cancelForm audit.Action = "forms.cancel"
	purgeForms audit.Action = "forms.purge"
	// vouchForAsker is a call of E151 that names who asks, and so may be answered with that person's data.
	vouchForAsker audit.Action = "forms.vouch"
)

// AuditActions returns what the service writes to the audit trail.
func AuditActions() []audit.Action { return []audit.Action{cancelForm, purgeForms, vouchForAsker} }

// Status is a form as an operator sees it, without its content and its sender's box.
type Status struct {
	store.Form
	Dispatches []outbox.Entry[store.Dispatch]
}

// Status returns the form with an id.
func (s *Service) Status(ctx context.Context, id string) (Status, error) {
	form, err := s.find(ctx, id)
	if err != nil {
		return Status{}, err
	}
	return s.statusOf(ctx, form)
}

func (s *Service) statusOf(ctx context.Context, form store.Form) (Status, error) {
	dispatches, err := s.store.Dispatches().Of(ctx, form.ID)
	return Status{Form: form, Dispatches: dispatches}, err
}

// Unsent returns the first dispatch that has not gone out, or nil.
func (s Status) Unsent() *outbox.Entry[store.Dispatch] {
	for _, dispatch := range s.Dispatches {
		if dispatch.State != outbox.Sent {
			return &dispatch
		}
	}
	return nil
}

// Search returns forms, newest first.
func (s *Service) Search(ctx context.Context, filter store.Filter, limit int) ([]Status, error) {
	found, err := s.store.Search(ctx, filter, limit)
	if err != nil {
		return nil, err
	}
	statuses := make([]Status, len(found))
	for i, form := range found {
		if statuses[i], err = s.statusOf(ctx, form); err != nil {
			return nil, err
		}
	}
	return statuses, nil
}

// Counts returns how many forms each state has.
func (s *Service) Counts(ctx context.Context) (map[store.State]int64, error) {
	return s.store.CountByState(ctx)
}

// Cancel has a form that waits refused. Its sender is asked to send it again later.
func (s *Service) Cancel(ctx context.Context, id string) (Status, error) {
	form, err := s.find(ctx, id)
	if err != nil {
		return Status{}, err
	}
	if err := audit.Record(ctx, cancelForm, form.ID); err != nil {
		return Status{}, err
	}
	wasWaiting, err := s.store.Cancel(ctx, form)
	if err != nil {
		return Status{}, err
	}
	if !wasWaiting {
		return Status{}, problem.New(problem.AlreadyFinished, "the form has already finished")
	}
	s.wakeWorker(form)
	return s.Status(ctx, form.ID)
}

// Purge deletes the content and the answers of the forms that finished before a time, and erases all
// that was ever deleted from the database's files. It returns how many forms it purged.
func (s *Service) Purge(ctx context.Context, finishedBefore time.Time) (count int, err error) {
	cutoff := finishedBefore.UTC().Format(time.RFC3339)
	if err := audit.Record(ctx, purgeForms, "", "finished before", cutoff); err != nil {
		return 0, err
	}
	for {
		purged, err := s.store.PurgeNext(ctx, finishedBefore)
		if err != nil {
			return count, err
		}
		if !purged {
			return count, s.store.Scrub(ctx)
		}
		count++
	}
}
