package bulkpages

import (
	"net/url"

	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server/bulk"
)

const consequenceOfCancelling = "Every item that still waits ends with an error, " +
	"and the requester has to send those again. The results so far are kept."

func requestPath(id string) string { return "/bulk/requests/" + url.PathEscape(id) }

func (p pages) cancelRequest() console.Action {
	describe := func(r *console.Request) console.Confirmation {
		return console.Confirmation{
			Question:    "Cancel this request?",
			Consequence: consequenceOfCancelling,
			Button:      "Cancel the request",
			Back:        requestPath(r.PathValue("id")),
		}
	}
	cancel := func(r *console.Request) error {
		_, err := p.service.Cancel(r.Context(), p.service.Operator(), requestOf(r))
		return err
	}
	return console.Action{Describe: describe, Do: cancel, Done: requestCancelled}
}

func (p pages) cancelRequests() console.ManyAction {
	cancel := func(r *console.Request, id string) (string, error) {
		status, err := p.service.Cancel(r.Context(), p.service.Operator(), bulk.ByID(id))
		if err == nil && !status.Cancelled {
			err = problem.New(problem.AlreadyFinished, "the request has already finished")
		}
		return requestPath(id), err
	}
	return console.ManyAction{
		Verb:        "Cancel",
		Noun:        "request",
		Done:        "cancelled",
		Consequence: consequenceOfCancelling,
		List:        console.ListAt("/bulk/requests"),
		Do:          console.OneByOne(cancel),
	}
}

func (p pages) pauseContext() console.Action {
	describe := func(r *console.Request) console.Confirmation {
		return console.Confirmation{
			Question: "Pause this context?",
			Consequence: "No node starts another call in " + r.PathValue("context") + " until it is resumed. " +
				"Its requests are still accepted, and wait.",
			Button: "Pause",
			Back:   sectionPath,
		}
	}
	pause := func(r *console.Request) error {
		return p.service.SetPaused(r.Context(), r.PathValue("context"), true)
	}
	return console.Action{Describe: describe, Do: pause, Done: contextPaused}
}

func (p pages) resumeContext() console.Action {
	describe := func(*console.Request) console.Confirmation {
		return console.Confirmation{Back: sectionPath}
	}
	resume := func(r *console.Request) error {
		return p.service.SetPaused(r.Context(), r.PathValue("context"), false)
	}
	return console.Action{Describe: describe, Do: resume, Done: contextResumed}
}
