package forms

import (
	"context"
	"errors"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	store "github.com/roadside-xroad/roadside/store/forms"
)

const (
	// slotWindow is for how long calls may start in a slot. It is then given up, so that others get their turn.
	slotWindow = time.Second
	// listRetries is how often a list tries a call again, rather than lose all the calls before it.
	listRetries = 6
)

var slotPolls = backoff.Policy{First: 10 * time.Millisecond, Max: 100 * time.Millisecond}

// registers makes the calls of one attempt at a form, one at a time and each in a slot under the common limits.
type registers struct {
	service *Service
	form    store.Form
	// slot is nil while none is held, and startBy is when its window closes.
	slot    *store.Slot
	startBy time.Time
}

// Ask implements [extract.Registers].
func (r *registers) Ask(ctx context.Context, query egov.Query) (egov.Answer, error) {
	retries := backoff.Policy{First: r.service.config.Tick, Max: backoff.MaxPause}
	for failures := 1; ; failures++ {
		answer, err := r.call(ctx, query)
		_, isOutage := errors.AsType[*egov.OutageError](err)
		if !isOutage || !r.form.Long || failures > listRetries {
			return answer, err
		}
		r.returnSlot(ctx)
		if !backoff.Sleep(ctx, retries.Delay(failures)) {
			return answer, err
		}
	}
}

func (r *registers) call(ctx context.Context, query egov.Query) (egov.Answer, error) {
	if err := r.takeSlot(ctx, query.Register); err != nil {
		return egov.Answer{}, err
	}
	config := &r.service.config
	// The deadline lies within the slot's lease, even if this node has been frozen since it got the slot.
	timeout := min(config.CallTimeout, time.Until(r.startBy)+config.CallTimeout)
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	origin := egov.Origin{Requester: config.Requester, TransactionID: r.form.ID, CallID: uuid.NewString()}
	origin.Purpose = titleOf(r.form) + ", žádost " + r.form.ID
	answer, err := config.ISZR.Ask(ctx, origin, query)
	if err != nil {
		r.service.unansweredCalls.Add(1)
	} else {
		r.service.answeredCalls.Add(1)
	}
	return answer, err
}

// takeSlot waits until a call to a register may start.
func (r *registers) takeSlot(ctx context.Context, register string) error {
	if r.slot != nil && r.slot.Context == register && time.Now().Before(r.startBy) {
		return nil
	}
	r.returnSlot(ctx)
	r.slot = &store.Slot{Context: register}
	config := &r.service.config
	for polls := 1; ; polls++ {
		startBy := time.Now().Add(slotWindow)
		granted, err := r.service.store.AskForSlot(ctx, r.slot, config.Limits, config.CallTimeout+2*slotWindow)
		if err != nil {
			return err
		}
		if granted {
			r.startBy = startBy
			return nil
		}
		if !backoff.Sleep(ctx, slotPolls.Delay(polls)) {
			return ctx.Err()
		}
	}
}

func (r *registers) returnSlot(ctx context.Context) {
	if r.slot != nil {
		_ = r.service.store.ReturnSlot(context.WithoutCancel(ctx), r.slot) // Otherwise it runs out by itself.
	}
	r.slot = nil
	r.startBy = time.Time{}
}
