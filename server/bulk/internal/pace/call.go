package pace

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server/bulk/internal/calltemplate"
	"github.com/roadside-xroad/roadside/server/bulk/internal/sanitize"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// job is a request as the processor needs it.
type job struct {
	fais.Request
	template calltemplate.Template
}

// task is a claimed item.
type task struct {
	store.Item
	job *job
	// startBy is the last moment at which its call still ends within the lease.
	startBy time.Time
	// probes is the pause that this call is to test, if any.
	probes *store.PauseKey
}

// report is what came of a task: a result, or an outage.
type report struct {
	task      *task
	startedAt time.Time
	result    fais.Result
	outage    *egov.OutageError
	timedOut  bool
	// awaitsNotice is true if the call has only started the item, in PUSH mode.
	awaitsNotice bool
	// answered is true if the back end said anything, and load is what it said of its load.
	answered bool
	load     *int
}

// perform makes an item's calls: the one about its subject, and one that stores
// the answer's AIFOs if the requester wants that. If only the second meets an
// outage, the first one's result is kept in the task and not asked for again.
func (c *Config) perform(ctx context.Context, t *task) report {
	r := report{task: t, startedAt: time.Now()}
	origin := egov.Origin{Requester: t.job.Requester, TransactionID: t.job.ID, CallID: t.job.CallPrefix.CallID(t.Position), Authorized: t.job.PermissionsProven}
	var err error
	if t.Pending != nil {
		r.result = *t.Pending
	} else {
		var answer egov.Answer
		answer, err = c.call(ctx, t, origin)
		r.result, r.answered, r.load = c.resultOf(t, answer), err == nil, answer.Load
		if r.awaitsNotice = err == nil && t.job.Push && startedPush(answer); r.awaitsNotice {
			t.Pending = new(unnoticed(t.Row, answer))
		}
	}
	if err == nil && t.job.StoreAIFOs && len(r.result.AIFOs) > 0 {
		t.Pending = new(r.result)
		r.result, err = c.storeAIFOs(ctx, origin, r.result)
	}
	if err != nil {
		r.timedOut = ctx.Err() != nil
		if !errors.As(err, &r.outage) {
			r.outage = &egov.OutageError{System: t.job.Target, Unclear: true, Cause: err.Error()}
		}
	}
	return r
}

func (c *Config) call(ctx context.Context, t *task, origin egov.Origin) (egov.Answer, error) {
	backend := c.ISSS
	if t.job.Target == egov.ISZR {
		backend = c.ISZR
	}
	if backend == nil {
		return egov.Answer{}, notConfigured(t.job.Target)
	}
	call := egov.Call{
		Origin: origin, AIFO: egov.AIFOLink{Local: t.Row.LocalAIFO, Global: t.Row.AIFO}, ICO: t.Row.ICO,
		DataItems: t.job.DataItems, Context: t.job.Context, Write: t.job.Write, Push: t.job.Push, Payload: t.job.template.Fill(t.Row),
	}
	answer, err := backend.Call(ctx, call)
	if err == nil && answer.Status.SubCode == egov.Duplicate && !call.Write && !call.Push {
		// The first answer was lost, and reading twice does no harm.
		call.PreviousCallID, call.CallID = call.CallID, uuid.NewString()
		return backend.Call(ctx, call)
	}
	return answer, err
}

func notConfigured(system egov.System) error {
	return &egov.OutageError{System: system, Cause: "a processor's configuration has no section for it"}
}

func (c *Config) resultOf(t *task, answer egov.Answer) fais.Result {
	result := t.Row.Result(OutcomeOf(answer.Status), sanitize.ForStorage(answer.Status.SubCode), sanitize.ForStorage(problem.Mask(answer.Status.Text)))
	result.AnswerID, result.AIFOs, result.Payloads = sanitize.ForStorage(answer.ID), answer.AIFOs, answer.Payloads
	switch subCode := answer.Status.SubCode; {
	case t.job.Write && subCode == egov.Duplicate:
		result.Outcome = fais.Unknown
		result.Message = "an earlier attempt reached ISSS but its answer was lost; the write was not made a second time, and whether it took effect is not known"
	case t.job.Write && (subCode == egov.TooLarge || subCode == egov.BadAnswer):
		result.Outcome = fais.Unknown
	case (t.job.Write || t.job.Push) && t.Attempts > 1 && subCode == egov.SOAPFault: // That says nothing of the attempt whose answer was lost.
		result.Outcome = fais.Unknown
	}
	if result.MaxSize() > c.MaxResultBytes {
		result.AIFOs, result.Payloads, result.Code, result.Message = nil, nil, egov.TooLarge, "the answer does not fit in a part of the result, and was dropped"
		if !t.job.Write {
			result.Outcome = fais.Error
		}
	}
	return result
}

func OutcomeOf(status egov.Status) fais.Outcome {
	switch status.Code {
	case egov.OK:
		return fais.OK
	case egov.Warning:
		return fais.Warning
	}
	return fais.Error
}

// storeAIFOs gives each item a store of its own: local numbers mean nothing outside their answer.
func (c *Config) storeAIFOs(ctx context.Context, origin egov.Origin, result fais.Result) (fais.Result, error) {
	if c.ISZR == nil {
		return result, notConfigured(egov.ISZR)
	}
	const day = 24 * time.Hour
	origin.PreviousCallID, origin.CallID = origin.CallID, uuid.NewString()
	// The store has to outlast the rest of the processing, too.
	id, status, err := c.ISZR.StoreAIFOs(ctx, origin, result.AIFOs, int(c.Retention/day)+7)
	if err != nil || status.Code == egov.Failure || id == "" {
		return WithoutAIFOs(result, sanitize.ForStorage("ISZR answers "+cmp.Or(status.SubCode, "with no store"))), err
	}
	result.AIFOs, result.AIFOStore = nil, sanitize.ForStorage(id)
	return result, nil
}

func WithoutAIFOs(result fais.Result, why string) fais.Result {
	if result.Outcome == fais.OK {
		result.Outcome = fais.Warning
	}
	result.AIFOs, result.Code, result.Message = nil, "AIFO_NOT_STORED", "the answer's AIFOs were not put in a store: "+why
	return result
}
