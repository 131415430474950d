package bulkpages

import (
	"net/url"

	"github.com/roadside-xroad/roadside/internal/console"
)

func (p pages) cancelRequest() console.Action {
	describe := func(r *console.Request) console.Confirmation {
		return console.Confirmation{
			Question: "Cancel this request?",
			Consequence: "Every item that still waits ends with an error, and the requester has to send those again. " +
				"The results so far are kept.",
			Button: "Cancel the request",
			Back:   "/bulk/requests/" + url.PathEscape(r.PathValue("id")),
		}
	}
	cancel := func(r *console.Request) error {
		_, err := p.service.Cancel(r.Context(), p.service.Operator(), requestOf(r))
		return err
	}
	return console.Action{Describe: describe, Do: cancel, Done: requestCancelled}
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
