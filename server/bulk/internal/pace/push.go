package pace

import (
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/server/bulk/internal/sanitize"
)

const noNotice = "NO_NOTICE"

// startedPush reports whether ISSS has taken the call, now or in an earlier attempt.
func startedPush(answer egov.Answer) bool {
	return answer.Status.Code != egov.Failure || answer.Status.SubCode == egov.Duplicate || answer.Status.SubCode == egov.InProgress
}

func unnoticed(row fais.Row, answer egov.Answer) fais.Result {
	result := row.Result(fais.Unknown, noNotice, "ISSS took the call, but its notice of completion did not come in time; the answer may still have been delivered to you")
	if answer.Status.SubCode != egov.Duplicate { // That id is the refusal's own.
		result.AnswerID = sanitize.ForStorage(answer.ID)
	}
	return result
}
