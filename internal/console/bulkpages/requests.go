package bulkpages

import (
	"slices"

	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/server/bulk"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

const maxReasonsShown = 200

// requestOf returns the bulk request that the path names.
func requestOf(r *console.Request) bulk.Reference { return bulk.ByID(r.PathValue("id")) }

type searchPage struct {
	console.List[bulk.Status]
	// States, Outcomes and Contexts are what the form offers.
	States             []fais.State
	Outcomes, Contexts []string
}

// AnyCancellable reports whether the page has a request to tick.
func (s searchPage) AnyCancellable() bool { return slices.ContainsFunc(s.Rows, s.Cancellable) }

// Cancellable reports whether cancelling a request would change it.
func (searchPage) Cancellable(status bulk.Status) bool { return cancellable(status) }

func cancellable(status bulk.Status) bool {
	return !status.Finished() && !status.Cancelled && status.State != fais.New
}

func (p pages) searchRequests(r *console.Request) error {
	from, before, err := r.Days()
	if err != nil {
		return err
	}
	filter := store.Filter{
		AnyID:      r.Query("id"),
		Unfinished: r.Query("unfinished") != "",
		State:      fais.State(r.Query("state")),
		Outcome:    r.Query("outcome"),
		Context:    r.Query("context"),
		Requester:  r.Query("requester"),
		From:       from,
		To:         before,
		BeforeKey:  r.Cursor(),
	}
	found, err := p.service.Search(r.Context(), filter, console.RowsToFetch)
	if err != nil {
		return err
	}
	contexts, err := p.service.KnownContexts(r.Context())
	if err != nil {
		return err
	}
	shown := searchPage{
		List:     console.Paged(r, found, func(status bulk.Status) int64 { return status.Key }),
		States:   fais.States(),
		Outcomes: fais.RequestOutcomes(),
		Contexts: contexts,
	}
	return r.Render(console.Page{Template: "requests", Title: "Bulk requests", Tab: searchTab}, shown)
}

type requestPage struct {
	bulk.Status
	FirstReasons []fais.Reason
	// HasProtocol is whether there is a sealed PDF (protokol) to download.
	HasProtocol bool
	Summary     bulk.Summary
	CanRetry    bool
	CanCancel   bool
	// Asker is nil for a role that may not see who asked and why.
	Asker *egov.Requester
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
		CanCancel:    cancellable(status),
		Status:       status,
		FirstReasons: status.Reasons[:min(len(status.Reasons), maxReasonsShown)],
		HasProtocol:  p.service.HasProtocol(status.Request),
	}
	// A refresh leaves it out, so that an open page does not fill the audit trail.
	if r.Role() >= auth.Operator && !r.IsRefresh() && !status.Purged {
		asker, err := p.service.Asker(r.Context(), requestOf(r))
		if err != nil {
			return err
		}
		shown.Asker = &asker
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
