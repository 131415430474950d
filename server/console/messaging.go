package console

import (
	"context"
	"strconv"

	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server/messaging"
	store "github.com/roadside-xroad/roadside/store/messaging"
)

// The roles are those of the API's operations.
func (c *Console) routeMessaging() {
	if c.Messaging == nil {
		return
	}
	c.route("GET /messaging", auth.Viewer, c.messagingHealth("links", "Messaging"))
	c.route("GET /messaging/certificates", auth.Viewer, c.messagingHealth("certificates", "Certificates"))
	c.route("GET /messaging/messages", auth.Viewer, c.searchMessages)
	c.route("GET /messaging/overdue", auth.Viewer, c.overdueMessages)
	c.route("GET /messaging/messages/{id}", auth.App, c.message)
	c.route("GET /messaging/errors", auth.App, c.transportErrors)
	c.route("GET /messaging/dead-letters", auth.Operator, c.deadLetters)
	c.routeMessagingActions()
}

type messagingHealth struct {
	store.Backlog
	messaging.Status
	Links              []messaging.Link
	Outbox, Unanswered chart
}

func (c *Console) readMessagingHealth(ctx context.Context) (h messagingHealth, err error) {
	h = messagingHealth{
		Status: c.Messaging.Status(c.Messaging.Operator()),
		Outbox: c.level("Messages to send", seriesKey{messagesQueued, ""}), Unanswered: c.level("Waiting for a receipt", seriesKey{messagesUnanswered, ""}),
	}
	if h.Backlog, err = c.Messaging.Backlog(ctx); err == nil {
		h.Links, err = c.Messaging.Links(ctx, c.Messaging.Operator())
	}
	return h, err
}

func (c *Console) messagingHealth(template, title string) func(*visit) error {
	return func(v *visit) error {
		health, err := c.readMessagingHealth(v.ctx())
		if err != nil {
			return err
		}
		return v.render(page{template, title, "messaging", template}, health)
	}
}

func (v *visit) paging() messaging.Paging {
	return messaging.Paging{Cursor: v.number("cursor"), Limit: pageSize + 1}
}

func (c *Console) searchMessages(v *visit) (err error) {
	filter := store.Filter{AnyID: v.query("id"), State: amqpprofile.State(v.query("state"))}
	if peer := v.query("peer"); peer != "" {
		var valid bool
		if filter.Peer, valid = amqpprofile.ParseHERID(peer); !valid {
			return problem.New(problem.BadRequest, "a peer is named by its HER-id, which is a number")
		}
	}
	if filter.From, filter.To, err = v.days(); err != nil {
		return err
	}
	return c.listMessages(v, page{"messages", "Messages", "messaging", "messages"}, filter)
}

func (c *Console) overdueMessages(v *visit) error {
	return c.listMessages(v, page{"messages", "Overdue receipts", "messaging", "overdue"}, store.Filter{State: amqpprofile.Overdue})
}

func (c *Console) listMessages(v *visit, p page, filter store.Filter) error {
	found, err := c.Messaging.Search(v.ctx(), c.Messaging.Operator(), filter, v.paging())
	if err != nil {
		return err
	}
	return v.render(p, struct {
		List   list[amqpprofile.Message]
		States []amqpprofile.State
	}{paged(v, found, func(m amqpprofile.Message) int64 { return m.Key }), amqpprofile.States()})
}

func (c *Console) message(v *visit) error {
	detail, err := c.Messaging.Message(v.ctx(), c.Messaging.Operator(), v.r.PathValue("id"))
	if err != nil {
		return err
	}
	return v.render(page{"message", "Message", "messaging", "messages"}, detail)
}

type transportError struct {
	amqpprofile.Error
	Resendable bool
}

func (c *Console) transportErrors(v *visit) error {
	direction := amqpprofile.Incoming
	if v.query("sent") != "" {
		direction = amqpprofile.Outgoing
	}
	found, err := c.Messaging.Errors(v.ctx(), c.Messaging.Operator(), direction, v.paging())
	if err != nil {
		return err
	}
	rows := make([]transportError, len(found))
	for i, e := range found {
		if rows[i].Error = e; e.MessageID != "" {
			detail, err := c.Messaging.Message(v.ctx(), c.Messaging.Operator(), e.MessageID)
			if err != nil {
				return err
			}
			rows[i].Resendable = detail.Resendable
		}
	}
	return v.render(page{"errors", "Errors", "messaging", "errors"}, paged(v, rows, func(e transportError) int64 { return e.Key }))
}

func (c *Console) deadLetters(v *visit) error {
	found, err := c.Messaging.DeadLetters(v.ctx(), c.Messaging.Operator(), v.paging())
	if err != nil {
		return err
	}
	return v.render(page{"dead-letters", "Dead letters", "messaging", "dead-letters"}, paged(v, found, func(l amqpprofile.DeadLetter) int64 { return l.Key }))
}

// deadLetter is 0, which none has, if the path holds no number.
func (v *visit) deadLetter() int64 {
	key, _ := strconv.ParseInt(v.r.PathValue("number"), 10, 64)
	return key
}
