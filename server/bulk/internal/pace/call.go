package pace

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/server/bulk/internal/sanitize"
)

// aifoStoreExtraDays is added to the retention, since an AIFO store must also outlast the rest of the processing.
const aifoStoreExtraDays = 7

// attempt is what came of a task's calls: a result, or an outage.
type attempt struct {
	task      *task
	startedAt time.Time
	// result counts only if outage is nil.
	result fais.Result
	outage *egov.OutageError
	// timedOut is true if the outage came with the call's deadline.
	timedOut bool
	// awaitsNotice is true if the call has only started the item, in PUSH mode.
	awaitsNotice bool
	// answered is true if the back end answered the call about the subject.
	answered bool
	// load is the load that the back end reported in that answer, if it did.
	load *int
}

// perform makes an item's calls: the one about its subject, and one that stores
// the answer's AIFOs if the requester wants that. If only the second meets an
// outage, the first one's result stays pending in the task, and is not asked for again.
func perform(ctx context.Context, config *Config, t *task) attempt {
	a := attempt{task: t, startedAt: time.Now()}
	err := a.makeCalls(ctx, config)
	if err == nil {
		return a
	}
	a.timedOut = ctx.Err() != nil
	if !errors.As(err, &a.outage) {
		a.outage = &egov.OutageError{System: t.request.Target, Unclear: true, Cause: err.Error()}
	}
	return a
}

func (a *attempt) makeCalls(ctx context.Context, config *Config) error {
	t := a.task
	origin := egov.Origin{
		Requester:     t.request.Requester,
		TransactionID: t.request.ID,
		CallID:        t.request.CallPrefix.CallID(t.Position),
		Authorized:    t.request.PermissionsProven,
	}
	if t.Pending != nil {
		a.result = *t.Pending
	} else {
		answer, err := callAboutSubject(ctx, config, t, origin)
		if err != nil {
			return err
		}
		a.takeAnswer(answer, config.MaxResultBytes)
	}
	if !t.request.StoreAIFOs || len(a.result.AIFOs) == 0 {
		return nil
	}
	t.Pending = new(a.result)
	var err error
	a.result, err = storeAIFOs(ctx, config, origin, a.result)
	return err
}

// takeAnswer records the answer about the subject. An item that ISSS has only started in
// PUSH mode gets a pending result, which becomes its own if no notice finishes it first.
func (a *attempt) takeAnswer(answer egov.Answer, maxResultBytes int64) {
	a.answered = true
	a.load = answer.Load
	a.result = answerResult(a.task, answer, maxResultBytes)
	if a.task.request.Push && pushStarted(answer.Status) {
		a.awaitsNotice = true
		a.task.Pending = new(noNoticeResult(a.task.Row, answer))
	}
}

// pushStarted reports whether ISSS has taken a call in PUSH mode, in this attempt or in an earlier one.
func pushStarted(status egov.Status) bool {
	return status.Code != egov.Failure || status.SubCode == egov.Duplicate || status.SubCode == egov.InProgress
}

func callAboutSubject(ctx context.Context, config *Config, t *task, origin egov.Origin) (egov.Answer, error) {
	request := t.request
	backend := config.ISSS
	if request.Target == egov.ISZR {
		backend = config.ISZR
	}
	if backend == nil {
		return egov.Answer{}, notConfigured(request.Target)
	}
	call := egov.Call{
		Origin:    origin,
		AIFO:      egov.AIFOLink{Local: t.Row.LocalAIFO, Global: t.Row.AIFO},
		ICO:       t.Row.ICO,
		DataItems: request.DataItems,
		Context:   request.Context,
		Write:     request.Write,
		Push:      request.Push,
		Payload:   request.template.Fill(t.Row),
	}
	answer, err := backend.Call(ctx, call)
	if err != nil || answer.Status.SubCode != egov.Duplicate || request.hasEffect() {
		return answer, err
	}
	// The answer to an earlier attempt was lost. Reading twice does no harm, so the call is made under a new id.
	call.Origin = followUp(origin)
	return backend.Call(ctx, call)
}

// storeAIFOs moves a result's AIFOs into a store at ISZR. Each item gets a store of its
// own, because the local numbers that stand for AIFOs mean nothing outside their answer.
func storeAIFOs(ctx context.Context, config *Config, origin egov.Origin, result fais.Result) (fais.Result, error) {
	if config.ISZR == nil {
		return result, notConfigured(egov.ISZR)
	}
	const day = 24 * time.Hour
	days := int(config.Retention/day) + aifoStoreExtraDays
	id, status, err := config.ISZR.StoreAIFOs(ctx, followUp(origin), result.AIFOs, days)
	if err != nil || status.Code == egov.Failure || id == "" {
		cause := sanitize.ForStorage("ISZR answers " + cmp.Or(status.SubCode, "with no store"))
		return WithoutAIFOs(result, cause), err
	}
	result.AIFOs = nil
	result.AIFOStore = sanitize.ForStorage(id)
	return result, nil
}

// followUp returns the origin of a new call that refers back to an earlier one.
func followUp(origin egov.Origin) egov.Origin {
	origin.PreviousCallID = origin.CallID
	origin.CallID = uuid.NewString()
	return origin
}

func notConfigured(system egov.System) error {
	return &egov.OutageError{System: system, Cause: "a processor's configuration has no section for it"}
}
