package forms

import (
	"context"
	"errors"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	store "github.com/roadside-xroad/roadside/store/forms"
)

const (
	renewalsPerLease = 4
	// maxRetryDelay bounds the wait between two attempts at a form. maxCostlyRetryDelay does so where
	// each attempt reads people anew: for a list, and after an answer that cannot be used.
	maxRetryDelay       = time.Minute
	maxCostlyRetryDelay = 30 * time.Minute
	// giveUpAfter spans a weekend, so that an operator can mend the cause of unusable answers first.
	giveUpAfter = 72 * time.Hour
	// maxCause bounds the characters that are kept of why an attempt failed.
	maxCause = 2000
)

// answerNext makes one attempt at the oldest waiting form, among the long ones or among the others.
func (s *Service) answerNext(ctx context.Context, long bool) (worked bool, err error) {
	claimed, found, err := s.store.Claim(ctx, long, s.config.Lease)
	if !found {
		return false, err
	}
	s.wakeWorker(claimed.Form) // Rings count as one, so there may be more for an idle worker.
	a := &attempt{Service: s, form: &claimed}
	leased, stop := s.keepLease(ctx, claimed)
	failure := a.run(leased)
	interrupted := leased.Err() != nil
	stop()

	// The outcome is stored even while shutting down.
	ctx = context.WithoutCancel(ctx)
	switch {
	case failure == nil:
		err = a.finish(ctx)
	case interrupted:
		err = s.store.Postpone(ctx, a.form, a.unsealed, 0)
	default:
		err = a.postpone(ctx, failure)
	}
	if errors.Is(err, store.ErrLeaseLost) {
		s.logFor(claimed.ID).WarnContext(ctx, "an attempt at a form is dropped, as it was cancelled or taken over")
		return true, nil
	}
	return true, err
}

// keepLease renews a form's lease until stop is called. Its context ends if the lease is lost.
func (s *Service) keepLease(ctx context.Context, claimed store.Claimed) (leased context.Context, stop func()) {
	leased, cancel := context.WithCancel(ctx)
	done := make(chan struct{})
	go func() {
		defer close(done)
		for backoff.Sleep(leased, s.config.Lease/renewalsPerLease) {
			if err := s.store.Renew(leased, &claimed, s.config.Lease); errors.Is(err, store.ErrLeaseLost) {
				cancel()
			}
		}
	}()
	return leased, func() {
		cancel()
		<-done
	}
}

func (a *attempt) finish(ctx context.Context) error {
	form := a.form
	form.State = store.Answered
	if form.RefusalCode != "" {
		form.State = store.Refused
	}
	if err := a.store.Finish(ctx, form, a.sealed, a.dispatches()); err != nil {
		return err
	}
	a.finishedForms.Add(1)
	a.logFor(form.ID).InfoContext(ctx, "form "+string(form.State), "product", form.Product, "refusal", form.RefusalCode)
	a.wakeSender.Ring()
	a.wakeRecords.Ring()
	return nil
}

func (a *attempt) postpone(ctx context.Context, failure error) error {
	form := a.form
	form.WaitsFor = string(a.step)
	form.Cause = causeOf(failure)
	a.logFor(form.ID).WarnContext(ctx, "a form waits, and will be tried again", "waits_for", a.step, "cause", failure)
	retries := backoff.Policy{First: a.config.Tick, Max: maxRetryDelay}
	if isUnusable(failure) || (form.Long && a.unsealed == nil) {
		retries.Max = maxCostlyRetryDelay
	}
	return a.store.Postpone(ctx, form, a.unsealed, retries.Delay(form.Attempts))
}

func causeOf(failure error) string { return xmldoc.Clip(failure.Error(), maxCause) }
