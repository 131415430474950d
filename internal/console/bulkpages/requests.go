package bulkpages

import (
	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/server/bulk"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

const maxReasonsShown = 200

// requestOf returns the bulk request that the path names.
func requestOf(r *console.Request) bulk.Reference { return bulk.ByID(r.PathValue("id")) }

func (p pages) searchRequests(r *console.Request) error {
	from, before, err := r.Days()
	if err != nil {
		return err
	}
	filter := store.Filter{
		AnyID:      r.Query("id"),
		Unfinished: r.Query("unfinished") != "",
		From:       from,
		To:         before,
		BeforeKey:  r.Cursor(),
	}
	found, err := p.service.Search(r.Context(), filter, console.RowsToFetch)
	if err != nil {
		return err
	}
	list := console.Paged(r, found, func(status bulk.Status) int64 { return status.Key })
	return r.Render(console.Page{Template: "requests", Title: "Bulk requests", Tab: searchTab}, list)
}

type requestPage struct {
	bulk.Status
	FirstReasons []fais.Reason
	// HasProtocol is whether there is a sealed PDF (protokol) to download.
	HasProtocol bool
	Summary     bulk.Summary
	CanRetry    bool
}

func (p pages) showRequest(r *console.Request) error {
	status, err := p.service.Status(r.Context(), p.service.Operator(), requestOf(r))
	if err != nil {
		return err
	}
	summary, err := p.service.Summary(r.Context(), p.service.Operator(), requestOf(r))
	if err != nil {
		return err
	}
	shown := requestPage{
		Summary:      summary,
		CanRetry:     canRetry(summary),
		Status:       status,
		FirstReasons: status.Reasons[:min(len(status.Reasons), maxReasonsShown)],
		HasProtocol:  p.service.HasProtocol(status.Request),
	}
	return r.Render(console.Page{Template: "request", Title: "Bulk request", Tab: searchTab}, shown)
}

func (p pages) downloadProtocol(r *console.Request) error {
	pdf, err := p.service.Protocol(r.Context(), requestOf(r))
	if err != nil {
		return err
	}
	return r.Download("application/pdf", "protokol.pdf", pdf)
}
