package pace

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/server/bulk/internal/sanitize"
)

// aifoStoreExtraDays is added to the retention, since an AIFO store must also outlast the rest of the processing.
const aifoStoreExtraDays = 7

// attempt is what came of a task's calls: a result, an outage, or both.
type attempt struct {
	task      *task
	startedAt time.Time
	// result is the item's result, should this attempt be its last.
	result fais.Result
	outage *egov.OutageError
	// lostWrite is true if the outage has cost a call with an effect, which cannot be made again.
	lostWrite bool
	// timedOut is true if the outage came with the call's deadline.
	timedOut bool
	// awaitsNotice is true if ISSS may be working on the item in PUSH mode.
	awaitsNotice bool
	// answered is true if the back end answered the call about the subject.
	answered bool
	// early is true if that answer was a refusal for which no publisher was asked.
	early bool
	// load is the load that the back end reported in that answer, if it did.
	load *int
}

// perform makes an item's calls: the one about its subject, and those that store
// the answer's AIFOs if the requester wants that. If only the latter meet an
// outage, the first one's result stays pending in the task, and is not asked for again.
func perform(ctx context.Context, config *Config, t *task) attempt {
	a := attempt{task: t, startedAt: time.Now()}
	if t.Pending != nil {
		a.result = *t.Pending
	} else {
		a.callAboutSubject(ctx, config)
	}
	if t.request.StoreAIFOs && t.witness == nil {
		a.storeAIFOs(ctx, config)
	}
	a.timedOut = a.outage != nil && ctx.Err() != nil
	return a
}

func (a *attempt) origin(callID string) egov.Origin {
	request := a.task.request
	return egov.Origin{
		Requester:     request.Requester,
		TransactionID: request.ID,
		CallID:        callID,
		Authorized:    request.PermissionsProven,
	}
}

func (a *attempt) callAboutSubject(ctx context.Context, config *Config) {
	t := a.task
	answer, err := a.send(ctx, config)
	a.load = answer.Load
	if err == nil {
		a.takeAnswer(answer, config.MaxResultBytes)
	} else {
		a.takeOutage(asOutage(err, t.request.Target), answer, config.MaxResultBytes)
	}
	if t.Attempts > 1 {
		a.result.CallID = t.callID()
	}
}

func (a *attempt) send(ctx context.Context, config *Config) (egov.Answer, error) {
	t := a.task
	request := t.request
	backend := config.ISSS
	if request.Target == egov.ISZR {
		backend = config.ISZR
	}
	if backend == nil {
		return egov.Answer{}, notConfigured(request.Target)
	}
	row := cmp.Or(t.witness, &t.Row)
	return backend.Call(ctx, egov.Call{
		Origin:    a.origin(t.callID()),
		AIFO:      egov.AIFOLink{Local: row.LocalAIFO, Global: row.AIFO},
		ICO:       row.ICO,
		DataItems: request.DataItems,
		Context:   request.Context,
		Write:     request.Write,
		Push:      request.Push,
		Payload:   request.template.Fill(*row),
		Publisher: request.Publisher,
	})
}

func (a *attempt) takeAnswer(answer egov.Answer, maxResultBytes int64) {
	t := a.task
	a.answered = true
	a.early = answer.Early
	a.result = answerResult(t, answer, maxResultBytes)
	a.outage = answer.Missed
	a.lostWrite = answer.Missed != nil
	if t.request.Push && (answer.Status.Code != egov.Failure || answer.MayBeMade()) {
		a.awaitsNotice = true
		a.result = noNoticeResult(t.Row, answer.ID)
	}
}

func (a *attempt) takeOutage(outage *egov.OutageError, partial egov.Answer, maxResultBytes int64) {
	t := a.task
	a.outage = outage
	a.lostWrite = t.request.HasEffect() && outage.Unclear
	a.awaitsNotice = a.lostWrite && t.request.Push
	hasData := partial.Status.Code == egov.OK || partial.Status.Code == egov.Warning
	switch {
	case a.lostWrite:
		a.result = lostResult(t.Row, outage, partial.ID)
	case hasData:
		a.result = answerResult(t, partial, maxResultBytes)
	default:
		a.result = givenUpResult(t.Row, outage, partial.ID)
	}
}

// storeAIFOs moves the result's AIFOs into stores at ISZR. Each map gets a store of its
// own, because the local numbers that stand for AIFOs mean nothing outside their answer.
func (a *attempt) storeAIFOs(ctx context.Context, config *Config) {
	if a.outage != nil && !a.lostWrite {
		// The call will be made again, or else its item ends with what did come.
		a.result = WithoutAIFOs(a.result, "a part of the answer never came")
		return
	}
	result := withoutLooseAIFOs(a.result)
	result.OwnMaps = slices.Clone(result.OwnMaps)
	err := a.storeMap(ctx, config, &result.AIFOs, &result.AIFOStore)
	for i := 0; i < len(result.OwnMaps) && err == nil; i++ {
		err = a.storeMap(ctx, config, &result.OwnMaps[i].AIFOs, &result.OwnMaps[i].Store)
	}
	a.result = result
	if refusal, refused := errors.AsType[storeRefusedError](err); refused {
		a.result = WithoutAIFOs(result, refusal.Error())
	} else if err != nil {
		a.task.Pending = &result
		a.outage = asOutage(err, egov.ISZR)
		a.lostWrite = false
		a.result = WithoutAIFOs(result, sanitize.ForStorage(a.outage.Cause))
	}
}

// storeRefusedError is the sub-code with which ISZR has refused to store a map.
type storeRefusedError string

func (e storeRefusedError) Error() string {
	return sanitize.ForStorage("ISZR answers " + cmp.Or(string(e), "with no store"))
}

// storeMap replaces a map by the id of a store that holds it.
func (a *attempt) storeMap(ctx context.Context, config *Config, links *[]egov.AIFOLink, storeID *string) error {
	if len(*links) == 0 {
		return nil
	}
	if config.ISZR == nil {
		return notConfigured(egov.ISZR)
	}
	const day = 24 * time.Hour
	days := int(config.Retention/day) + aifoStoreExtraDays
	origin := a.origin(uuid.NewString())
	origin.PreviousCallID = a.task.request.CallIDOf(a.task.Position, a.result)
	id, status, err := config.ISZR.StoreAIFOs(ctx, origin, *links, days)
	if err != nil {
		return err
	}
	if status.Code == egov.Failure || id == "" {
		return storeRefusedError(status.SubCode)
	}
	*links = nil
	*storeID = sanitize.ForStorage(id)
	return nil
}

// asOutage takes an error of an unknown kind for the worst: that the call may have been carried out.
func asOutage(err error, called egov.System) *egov.OutageError {
	if outage, ok := errors.AsType[*egov.OutageError](err); ok {
		return outage
	}
	return &egov.OutageError{System: called, Unclear: true, Cause: err.Error()}
}

func notConfigured(system egov.System) error {
	const cause = "a processor's configuration has no section for it"
	return &egov.OutageError{System: system, Unreachable: true, Cause: cause}
}
