package pace

import (
	"cmp"
	"regexp"
	"slices"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server/bulk/internal/sanitize"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// These are our own codes in an item's result. All others come from the back end.
const (
	codeNoAnswer      = "NO_ANSWER"
	codeNoNotice      = "NO_NOTICE"
	codeAIFONotStored = "AIFO_NOT_STORED"
	codePartWithheld  = "PART_WITHHELD"
)

const mayBeMade = "the call may have been carried out, and was not made again"

func newResult(row fais.Row, outcome fais.Outcome, code, message, answerID string) fais.Result {
	result := row.Result(outcome, sanitize.ForStorage(code), sanitize.ForMessage(problem.Mask(message)))
	result.AnswerID = sanitize.ForStorage(answerID)
	return result
}

// StatusResult returns a row's result for the status of an answer or a notice.
// A call with an effect that may have been carried out is unknown, and never an error.
func StatusResult(row fais.Row, answer egov.Answer, hasEffect bool) fais.Result {
	status := answer.Status
	outcome := fais.Error
	switch {
	case status.Code == egov.OK:
		outcome = fais.OK
	case status.Code == egov.Warning:
		outcome = fais.Warning
	case hasEffect && answer.MayBeMade():
		outcome = fais.Unknown
	}
	return newResult(row, outcome, status.SubCode, status.Text, answer.ID)
}

// answerResult returns an item's result for an answer.
func answerResult(t *task, answer egov.Answer, maxBytes int64) fais.Result {
	result := StatusResult(t.Row, answer, t.request.HasEffect())
	result.AIFOs = answer.AIFOs
	result.OwnMaps = answer.OwnMaps
	result.Payloads = answer.Payloads
	if result.MaxSize() <= maxBytes {
		return result
	}
	outcome := fais.Error
	if t.request.Write {
		// Dropping the answer does not undo the write.
		outcome = asWarning(result.Outcome)
	}
	const message = "the answer does not fit in a part of the result, and was dropped"
	return newResult(t.Row, outcome, egov.TooLarge, message, answer.ID)
}

func asWarning(outcome fais.Outcome) fais.Outcome {
	if outcome == fais.OK {
		return fais.Warning
	}
	return outcome
}

// warn adds a remark of ours to a result. It keeps what the back end has said.
func warn(result fais.Result, code, message string) fais.Result {
	if result.Code != "" || result.Message != "" {
		said := egov.Detail{SubCode: cmp.Or(result.Code, "a remark"), Text: result.Message}
		message += "; the answer had " + said.String()
	}
	result.Outcome = asWarning(result.Outcome)
	result.Code = code
	result.Message = message
	return result
}

// WithoutAIFOs returns a result whose AIFOs could not all be put in stores.
// They are dropped, since the requester has asked not to get them directly.
func WithoutAIFOs(result fais.Result, cause string) fais.Result {
	result = withoutLooseAIFOs(result)
	hadAIFOs := len(result.AIFOs) > 0
	result.AIFOs = nil
	result.OwnMaps = slices.Clone(result.OwnMaps)
	for i := range result.OwnMaps {
		hadAIFOs = hadAIFOs || len(result.OwnMaps[i].AIFOs) > 0
		result.OwnMaps[i].AIFOs = nil
	}
	if !hadAIFOs {
		return result
	}
	return warn(result, codeAIFONotStored, "the answer's AIFOs were not put in a store: "+cause)
}

// looseAIFO matches an element whose text has the form of an AIFO.
var looseAIFO = regexp.MustCompile(`>\s*[A-Za-z0-9+/]{23}=\s*<`)

// withoutLooseAIFOs drops the added parts of an answer that hold an AIFO outside a map, where no store can replace it.
func withoutLooseAIFOs(result fais.Result) fais.Result {
	holdsAIFO := func(p egov.Payload) bool { return p.Part != "" && looseAIFO.MatchString(p.XML) }
	if !slices.ContainsFunc(result.Payloads, holdsAIFO) {
		return result
	}
	result.Payloads = slices.DeleteFunc(slices.Clone(result.Payloads), holdsAIFO)
	const message = "a part of the answer holds an AIFO, and was left out since AIFOs are to come only in stores"
	return warn(result, codePartWithheld, message)
}

// noNoticeResult returns the result of an item in PUSH mode whose notice of completion never comes.
func noNoticeResult(row fais.Row, answerID string) fais.Result {
	const message = "ISSS took the call, but its notice of completion did not come in time; " +
		"the answer may still have been delivered to you"
	return newResult(row, fais.Unknown, codeNoNotice, message, answerID)
}

// lostResult returns the result of a call with an effect that an outage has left in doubt.
func lostResult(row fais.Row, outage *egov.OutageError, answerID string) fais.Result {
	message := mayBeMade + ": " + cmp.Or(outage.Details, outage.Cause)
	return newResult(row, fais.Unknown, cmp.Or(outage.SubCode, codeNoAnswer), message, answerID)
}

// givenUpResult returns the result of an item whose calls keep failing, and have had no effect.
func givenUpResult(row fais.Row, outage *egov.OutageError, answerID string) fais.Result {
	const message = "this call failed again and again, although other calls were answered: "
	return newResult(row, fais.Error, codeNoAnswer, message+cmp.Or(outage.Details, outage.Cause), answerID)
}

// ResultInDoubt returns the result of a claimed item whose call must not be made again, or false for any other.
func ResultInDoubt(item store.Item, request *fais.Request) (fais.Result, bool) {
	switch {
	case item.Pending != nil && (request.Push || item.InDoubt):
		return *item.Pending, true
	case item.InDoubt && request.HasEffect():
		const cause = "the processor stopped before it had stored the reply"
		result := newResult(item.Row, fais.Unknown, codeNoAnswer, mayBeMade+": "+cause, "")
		// The claim at hand has counted as an attempt too.
		if attempt := item.Attempts - 1; attempt > 1 {
			result.CallID = request.CallPrefix.ForAttempt(attempt).CallID(item.Position)
		}
		return result, true
	default:
		return fais.Result{}, false
	}
}
