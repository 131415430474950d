// Package bulkpages is the console's section for bulk requests, which FAIS calls the control desk (řídící pult).
package bulkpages

import (
	"embed"

	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/server/bulk"
)

//go:embed templates
var templates embed.FS

const sectionPath = "/bulk"

// The tabs, as templates/shared/parts.html names them.
const (
	monitoringTab = "monitoring"
	searchTab     = "search"
)

const (
	requestCancelled console.Notice = "cancelled"
	itemsRetried     console.Notice = "retried"
	retriedBefore    console.Notice = "retried-before"
	contextPaused    console.Notice = "paused"
	contextResumed   console.Notice = "resumed"
)

var notices = map[console.Notice]string{
	requestCancelled: "The request is cancelled. Calls under way will finish.",
	itemsRetried:     "This is the new request.",
	retriedBefore:    "Nothing is new: those items had been retried already, in this request.",
	contextPaused:    "Paused, on every node.",
	contextResumed:   "Resumed.",
}

// tones has the states and outcomes of a request, and the states of a reply by data box.
var tones = console.Tones{
	"processed":  console.Good,
	"new":        console.Busy,
	"accepted":   console.Busy,
	"processing": console.Busy,
	"waiting":    console.Busy,
	"partial":    console.Warning,
	"rejected":   console.Bad,
}

type pages struct {
	service *bulk.Service
}

// New returns the section.
func New(service *bulk.Service) console.Section {
	p := pages{service: service}
	return console.Section{
		Title:     "Bulk requests",
		Path:      sectionPath,
		Routes:    p.routes,
		Templates: templates,
		Tile:      func(r *console.Request) (any, error) { return p.readMonitor(r) },
		Sample:    p.sample,
		Notices:   notices,
		Tones:     tones,
	}
}

func (p pages) routes(router *console.Router) {
	p.submissionRoutes(router)
	router.Handle("GET /bulk", auth.Viewer, p.showMonitor)
	router.Handle("GET /bulk/requests", auth.Viewer, p.searchRequests)
	router.Handle("GET /bulk/requests/{id}", auth.Viewer, p.showRequest)
	router.Handle("GET /bulk/requests/{id}/results", auth.Operator, p.showResults)
	router.Handle("GET /bulk/requests/{id}/table", auth.Operator, p.downloadTable)
	router.Handle("GET /bulk/requests/{id}/retry", auth.Operator, p.askToRetry)
	router.Handle("POST /bulk/requests/{id}/retry", auth.Operator, p.retry)
	router.Handle("GET /bulk/requests/{id}/part", auth.Operator, p.downloadPart)
	router.Handle("GET /bulk/requests/{id}/protocol", auth.Operator, p.downloadProtocol)
	router.HandleMany("/bulk/cancel", auth.Operator, p.cancelRequests())
	router.HandleAction("/bulk/requests/{id}/cancel", auth.Operator, p.cancelRequest())
	router.HandleAction("/bulk/contexts/{context}/pause", auth.Operator, p.pauseContext())
	router.HandleAction("/bulk/contexts/{context}/resume", auth.Operator, p.resumeContext())
}
