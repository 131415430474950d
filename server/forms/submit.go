package forms

import (
	"context"
	"crypto/sha256"
	"fmt"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/internal/czech/extract"
	"github.com/roadside-xroad/roadside/internal/czech/mailroom"
	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/forms"
)

// answerPolls paces a call that waits for its answer, which any node may make.
var answerPolls = backoff.Policy{First: 10 * time.Millisecond, Max: 200 * time.Millisecond}

// submit stores a form, or returns the one that its caller has sent under the same id.
func (s *Service) submit(ctx context.Context, form store.Form, submission store.Submission) (store.Form, error) {
	product := sortFiles(submission.Message.Files).product()
	form.ID = uuid.NewString()
	form.Product = string(product)
	form.Long = product == extract.ResidentList
	form.ReceivedAt = time.Now()
	if form.State == store.Ignored {
		form.FinishedAt = form.ReceivedAt
	}
	stored, same, err := s.store.Add(ctx, form, submission, fingerprint(submission))
	if err != nil {
		return store.Form{}, err
	}
	if !same {
		format := "that id was used for form %s, which has other content; give each form an id of its own"
		if form.Channel == store.ViaXRoad {
			format = "that Idempotency-Key was used for order %s, which has other content; take a new one"
		}
		return store.Form{}, problem.New(problem.KeyReused, format, stored.ID)
	}
	if stored.ID == form.ID {
		s.logFor(form.ID).InfoContext(ctx, "form stored", "channel", form.Channel, "product", product)
		s.wakeWorker(form)
	}
	return stored, nil
}

// fingerprint covers the applicant too, so that a repeat never fetches somebody else's answer.
func fingerprint(submission store.Submission) []byte {
	hash := sha256.New()
	fmt.Fprintf(hash, "%q %q", submission.AIFO, submission.ICO)
	for _, file := range submission.Message.Files {
		fmt.Fprintf(hash, " %x", sha256.Sum256(file.Content))
	}
	return hash.Sum(nil)
}

func (s *Service) wakeWorker(form store.Form) {
	if form.Long {
		s.wakeLists.Ring()
	} else {
		s.wakeExtracts.Ring()
	}
}

// await returns a form once it has finished, or an attempt at it has failed, or our patience has run out.
func (s *Service) await(ctx context.Context, form store.Form) (_ store.Form, err error) {
	waiting, cancel := context.WithTimeout(ctx, s.config.Patience)
	defer cancel()
	for polls := 1; form.State == store.Waiting && form.WaitsFor == ""; polls++ {
		if !backoff.Sleep(waiting, answerPolls.Delay(polls)) {
			break
		}
		if form, err = s.find(ctx, form.ID); err != nil {
			return form, err
		}
	}
	return form, nil
}

var errNoSuchForm = problem.New(problem.FormUnknown, "there is no such form")

func (s *Service) find(ctx context.Context, id string) (store.Form, error) {
	form, found, err := s.store.Find(ctx, id)
	if err == nil && !found {
		err = errNoSuchForm
	}
	return form, err
}

// answerOf returns the files of a form's sealed answer.
func (s *Service) answerOf(ctx context.Context, form store.Form) ([]databox.File, error) {
	if form.State == store.Waiting {
		return nil, problem.New(problem.NotFinished, "the form has not been answered yet")
	}
	files, err := s.store.Files(ctx, form)
	if err == nil && len(files) == 0 {
		err = problem.New(problem.ContentPurged, "the answer has been purged")
	}
	return files, err
}

// desk is the service at the data box's intake.
type desk struct{ service *Service }

func (d desk) Has(ctx context.Context, messageID string) (bool, error) {
	return d.service.store.HasMessage(ctx, messageID)
}

func (d desk) Claim(ctx context.Context, message databox.Message) (mailroom.Claim, error) {
	if found := sortFiles(message.Files); len(found.forms) > 0 || found.meantAsForm {
		return mailroom.Addressed, nil
	}
	quoted, err := d.service.store.HasReference(ctx, message.Recipient.Number)
	switch {
	case quoted:
		return mailroom.Quoted, nil
	case message.IsFromIndividual():
		return mailroom.Likely, err
	default:
		return mailroom.None, err
	}
}

// Take does not answer a message that only answers one of our replies, since two machines could go on for ever.
func (d desk) Take(ctx context.Context, message databox.Message) error {
	claim, err := d.Claim(ctx, message)
	if err != nil {
		return err
	}
	form := store.Form{Channel: store.ViaDataBox, CallID: message.ID, State: store.Waiting}
	if claim == mailroom.Quoted {
		form.State = store.Ignored
	}
	_, err = d.service.submit(ctx, form, store.Submission{Message: message})
	return err
}
