package console

import (
	"context"
	"fmt"
	"net/url"

	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/server/bulk"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

func (c *Console) routeBulk() {
	if c.Bulk == nil {
		return
	}
	c.route("GET /bulk", auth.Viewer, c.bulkMonitor)
	c.route("GET /bulk/requests", auth.Viewer, c.searchRequests)
	c.route("GET /bulk/requests/{id}", auth.Viewer, c.request)
	c.route("GET /bulk/requests/{id}/results", auth.Operator, c.results)
	c.route("GET /bulk/requests/{id}/part", auth.Operator, c.downloadPart)
	c.route("GET /bulk/requests/{id}/protocol", auth.Operator, c.downloadProtocol)
	c.routeAction("/bulk/requests/{id}/cancel", auth.Operator, action{
		describe: func(v *visit) confirmation {
			return confirmation{
				Question: "Cancel this request?", Button: "Cancel the request", Back: "/bulk/requests/" + url.PathEscape(v.r.PathValue("id")),
				Consequence: "Every item that still waits ends with an error, and the requester has to send those again. The results so far are kept.",
			}
		},
		do: func(v *visit) error {
			_, err := c.Bulk.Cancel(v.ctx(), c.Bulk.Operator(), v.request())
			return err
		},
		done: "cancelled",
	})
	c.routeAction("/bulk/contexts/{context}/pause", auth.Operator, action{
		describe: func(v *visit) confirmation {
			return confirmation{
				Question: "Pause this context?", Button: "Pause", Back: "/bulk",
				Consequence: "No node starts another call in " + v.r.PathValue("context") + " until it is resumed. Its requests are still accepted, and wait.",
			}
		},
		do:   func(v *visit) error { return c.Bulk.SetPaused(v.ctx(), v.r.PathValue("context"), true) },
		done: "paused",
	})
	c.routeAction("/bulk/contexts/{context}/resume", auth.Operator, action{
		describe: func(*visit) confirmation { return confirmation{Back: "/bulk"} },
		do:       func(v *visit) error { return c.Bulk.SetPaused(v.ctx(), v.r.PathValue("context"), false) },
		done:     "resumed",
	})
}

func (v *visit) request() bulk.Reference { return bulk.ByID(v.r.PathValue("id")) }

type stateCount struct {
	State fais.State
	Count int64
}

type bulkMonitor struct {
	bulk.Monitor
	Counts              []stateCount
	Calls, WaitingChart chart
	// ContextCalls has a chart for each of Queues.
	ContextCalls []chart
}

func (c *Console) readBulkMonitor(ctx context.Context) (bulkMonitor, error) {
	m, err := c.Bulk.Monitor(ctx)
	shown := bulkMonitor{
		Monitor: m, Calls: c.limited("Calls in flight", seriesKey{callsInFlight, ""}, "M", m.Limits.InFlight), WaitingChart: c.level("Items waiting", seriesKey{itemsWaiting, ""}),
	}
	for _, state := range fais.States() {
		shown.Counts = append(shown.Counts, stateCount{state, m.Requests[state]})
	}
	for _, q := range m.Queues {
		shown.ContextCalls = append(shown.ContextCalls, c.limited("In flight in "+q.Context, seriesKey{callsInFlight, q.Context}, "Mk", q.Limit))
	}
	return shown, err
}

func (c *Console) bulkMonitor(v *visit) error {
	monitor, err := c.readBulkMonitor(v.ctx())
	if err != nil {
		return err
	}
	return v.render(page{"bulk", "Monitoring / Bulk requests", "bulk", "monitoring"}, monitor)
}

func (c *Console) searchRequests(v *visit) (err error) {
	filter := store.Filter{AnyID: v.query("id"), Unfinished: v.query("unfinished") != "", BeforeKey: v.number("cursor")}
	if filter.From, filter.To, err = v.days(); err != nil {
		return err
	}
	found, err := c.Bulk.Search(v.ctx(), filter, pageSize+1)
	if err != nil {
		return err
	}
	return v.render(page{"requests", "Bulk requests", "bulk", "search"}, paged(v, found, func(s bulk.Status) int64 { return s.Key }))
}

func (c *Console) request(v *visit) error {
	status, err := c.Bulk.Status(v.ctx(), c.Bulk.Operator(), v.request())
	if err != nil {
		return err
	}
	const reasonsShown = 200
	return v.render(page{"request", "Bulk request", "bulk", "search"}, struct {
		bulk.Status
		FirstReasons []fais.Reason
		HasProtocol  bool
	}{status, status.Reasons[:min(len(status.Reasons), reasonsShown)], c.Bulk.HasProtocol(status.Request)})
}

func (c *Console) results(v *visit) error {
	status, err := c.Bulk.Status(v.ctx(), c.Bulk.Operator(), v.request())
	if err != nil {
		return err
	}
	results, err := c.Bulk.Results(v.ctx(), status.Request, v.number("cursor"), pageSize+1)
	if err != nil {
		return err
	}
	return v.render(page{"results", "Results", "bulk", "search"}, struct {
		bulk.Status
		List list[store.PlacedResult]
	}{status, paged(v, results, func(r store.PlacedResult) int64 { return r.Position })})
}

func (c *Console) downloadPart(v *visit) error {
	part, err := c.Bulk.Part(v.ctx(), c.Bulk.Operator(), v.request(), int(v.number("number")))
	if err != nil {
		return err
	}
	return v.download("application/xml", fmt.Sprintf("%s-part-%04d.xml", part.Request.ID, part.Number), part.XML())
}

func (c *Console) downloadProtocol(v *visit) error {
	pdf, err := c.Bulk.Protocol(v.ctx(), v.request())
	if err != nil {
		return err
	}
	return v.download("application/pdf", "protokol.pdf", pdf)
}
