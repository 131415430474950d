package pace

import (
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server/bulk/internal/sanitize"
)

// These are our own codes in an item's result. All others come from the back end.
const (
	codeNoAnswer      = "NO_ANSWER"
	codeNoNotice      = "NO_NOTICE"
	codeAIFONotStored = "AIFO_NOT_STORED"
)

// StatusResult returns a row's result for the status of an answer or a notice.
func StatusResult(row fais.Row, status egov.Status, answerID string) fais.Result {
	code := sanitize.ForStorage(status.SubCode)
	message := sanitize.ForStorage(problem.Mask(status.Text))
	result := row.Result(outcomeOf(status), code, message)
	result.AnswerID = sanitize.ForStorage(answerID)
	return result
}

func outcomeOf(status egov.Status) fais.Outcome {
	switch status.Code {
	case egov.OK:
		return fais.OK
	case egov.Warning:
		return fais.Warning
	default:
		return fais.Error
	}
}

// answerResult returns an item's result for an answer. A write that may have taken effect is unknown, and not an error.
func answerResult(t *task, answer egov.Answer, maxBytes int64) fais.Result {
	result := StatusResult(t.Row, answer.Status, answer.ID)
	result.AIFOs = answer.AIFOs
	result.Payloads = answer.Payloads

	subCode := answer.Status.SubCode
	switch {
	case t.request.Write && subCode == egov.Duplicate:
		result.Outcome = fais.Unknown
		result.Message = "an earlier attempt reached ISSS but its answer was lost; " +
			"the write was not made a second time, and whether it took effect is not known"
	case t.request.Write && (subCode == egov.TooLarge || subCode == egov.BadAnswer):
		result.Outcome = fais.Unknown
	case t.request.hasEffect() && t.Attempts > 1 && subCode == egov.SOAPFault:
		// A fault in this attempt says nothing about the earlier one, whose answer was lost.
		result.Outcome = fais.Unknown
	}

	if result.MaxSize() > maxBytes {
		result.AIFOs = nil
		result.Payloads = nil
		result.Code = egov.TooLarge
		result.Message = "the answer does not fit in a part of the result, and was dropped"
		if !t.request.Write {
			result.Outcome = fais.Error
		}
	}
	return result
}

// WithoutAIFOs returns a result whose AIFOs could not be put in a store.
// They are dropped, since the requester has asked not to get them directly.
func WithoutAIFOs(result fais.Result, cause string) fais.Result {
	if result.Outcome == fais.OK {
		result.Outcome = fais.Warning
	}
	result.AIFOs = nil
	result.Code = codeAIFONotStored
	result.Message = "the answer's AIFOs were not put in a store: " + cause
	return result
}

// noNoticeResult returns the result of an item in PUSH mode whose notice of completion never comes.
func noNoticeResult(row fais.Row, answer egov.Answer) fais.Result {
	const message = "ISSS took the call, but its notice of completion did not come in time; " +
		"the answer may still have been delivered to you"
	result := row.Result(fais.Unknown, codeNoNotice, message)
	// The refusal of a duplicate has an id of its own, which is not that of the call that ISSS took.
	if answer.Status.SubCode != egov.Duplicate {
		result.AnswerID = sanitize.ForStorage(answer.ID)
	}
	return result
}

// unansweredResult returns the result of an item that is given up after its calls got no answer.
func unansweredResult(t *task) fais.Result {
	const message = "this call got no answer in several attempts, although other calls did"
	if t.request.hasEffect() {
		return t.Row.Result(fais.Unknown, codeNoAnswer, message+"; it may have been carried out, but not twice")
	}
	return t.Row.Result(fais.Error, codeNoAnswer, message)
}

// reportedOutageResult returns the result of an item that is given up after its calls kept meeting an outage.
func reportedOutageResult(t *task, outage *egov.OutageError) fais.Result {
	cause := sanitize.ForStorage(outage.Cause)
	if t.Pending != nil {
		// Only the AIFO store has failed, so the item keeps the answer about its subject.
		return WithoutAIFOs(*t.Pending, cause)
	}
	if t.Attempts > 0 && t.request.hasEffect() {
		// Some attempt may have been carried out.
		return unansweredResult(t)
	}
	message := "this call was turned away again and again, although other calls were answered: " + cause
	return t.Row.Result(fais.Error, codeNoAnswer, message)
}
