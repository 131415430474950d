package messagingpages

import (
	"slices"

	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/messaging"
)

type followUpPage struct {
	Reason  amqpprofile.FollowUp
	Reasons []amqpprofile.FollowUp
	Counts  store.FollowUps
	List    console.List[amqpprofile.Message]
}

func reasonOf(r *console.Request) (amqpprofile.FollowUp, error) {
	reason := amqpprofile.FollowUp(r.PathValue("reason"))
	if !slices.Contains(amqpprofile.FollowUps(), reason) {
		return "", problem.New(problem.NotFound, "messages are followed up as rejected, undelivered or overdue")
	}
	return reason, nil
}

// showFirstFollowUps shows the first list that is not empty.
func (p pages) showFirstFollowUps(r *console.Request) error {
	counts, err := p.service.FollowUps(r.Context(), p.service.Operator())
	if err != nil {
		return err
	}
	reasons := amqpprofile.FollowUps()
	first := slices.IndexFunc(reasons, func(reason amqpprofile.FollowUp) bool { return counts.Of(reason) > 0 })
	return p.listFollowUps(r, reasons[max(0, first)])
}

func (p pages) showFollowUps(r *console.Request) error {
	reason, err := reasonOf(r)
	if err != nil {
		return err
	}
	return p.listFollowUps(r, reason)
}

func (p pages) showOverdue(r *console.Request) error {
	return p.listFollowUps(r, amqpprofile.FollowUpOverdue)
}

func (p pages) listFollowUps(r *console.Request, reason amqpprofile.FollowUp) error {
	counts, err := p.service.FollowUps(r.Context(), p.service.Operator())
	if err != nil {
		return err
	}
	list, err := p.search(r, store.Filter{FollowUp: reason})
	if err != nil {
		return err
	}
	page := console.Page{Template: "follow-up", Title: "To follow up", Tab: "follow-up"}
	return r.Render(page, followUpPage{Reason: reason, Reasons: amqpprofile.FollowUps(), Counts: counts, List: list})
}
