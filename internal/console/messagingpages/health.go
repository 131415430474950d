package messagingpages

import (
	"context"
	"slices"

	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/server/messaging"
	store "github.com/roadside-xroad/roadside/store/messaging"
)

var (
	messagesQueued     = console.Series{Quantity: "messages queued"}
	messagesUnanswered = console.Series{Quantity: "messages unanswered"}
)

// healthPage is the data of the pages of links and certificates, and of the overview's tile.
type healthPage struct {
	store.Backlog
	messaging.Status
	// Awaited counts the messages that wait for a receipt, the overdue ones too, as the chart does.
	Awaited            int64
	FollowUps          store.FollowUps
	Links              []messaging.Link
	Outbox, Unanswered console.Chart
}

// SeveralNodes reports whether more than one node has reported on some link.
func (h healthPage) SeveralNodes() bool {
	return slices.ContainsFunc(h.Links, func(link messaging.Link) bool { return len(link.Nodes) > 1 })
}

func (p pages) readHealth(r *console.Request) (healthPage, error) {
	status := p.service.Status(p.service.Operator())
	backlog, err := p.service.Backlog(r.Context())
	if err != nil {
		return healthPage{}, err
	}
	links, err := p.service.Links(r.Context(), p.service.Operator())
	if err != nil {
		return healthPage{}, err
	}
	followUps, err := p.service.FollowUps(r.Context(), p.service.Operator())
	if err != nil {
		return healthPage{}, err
	}
	awaited := backlog.Sent + backlog.Overdue
	r.Present(console.Samples{messagesQueued: backlog.Queued, messagesUnanswered: awaited})
	return healthPage{
		Awaited:    awaited,
		FollowUps:  followUps,
		Backlog:    backlog,
		Status:     status,
		Links:      links,
		Outbox:     r.LevelChart("Messages to send", messagesQueued),
		Unanswered: r.LevelChart("Waiting for a receipt", messagesUnanswered),
	}, nil
}

func (p pages) showLinks(r *console.Request) error {
	return p.showHealth(r, console.Page{Template: "links", Title: "Messaging", Tab: "links"})
}

func (p pages) showParties(r *console.Request) error {
	page := console.Page{Template: "parties", Title: "Our parties", Tab: "parties"}
	return r.Render(page, p.service.OwnParties(p.service.Operator()))
}

func (p pages) showCertificates(r *console.Request) error {
	return p.showHealth(r, console.Page{Template: "certificates", Title: "Certificates", Tab: "certificates"})
}

func (p pages) showHealth(r *console.Request, page console.Page) error {
	health, err := p.readHealth(r)
	if err != nil {
		return err
	}
	return r.Render(page, health)
}

func (p pages) sample(ctx context.Context) console.Samples {
	queued, unanswered, err := p.service.UnderWay(ctx)
	if err != nil {
		return nil
	}
	return console.Samples{messagesQueued: queued, messagesUnanswered: unanswered}
}
