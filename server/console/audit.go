package console

import (
	"github.com/roadside-xroad/roadside/internal/audit"
	store "github.com/roadside-xroad/roadside/store/audit"
)

func (c *Console) auditTrail(v *visit) (err error) {
	filter := store.Filter{
		Actor: v.query("actor"), Action: audit.Action(v.query("action")), Subject: v.query("subject"), Detail: v.query("detail"), Before: v.number("cursor"),
	}
	if filter.From, filter.To, err = v.days(); err != nil {
		return err
	}
	found, err := c.Trail.Search(v.ctx(), filter, pageSize+1)
	if err != nil {
		return err
	}
	return v.render(page{Template: "audit", Title: "Audit trail", Section: "audit"}, struct {
		List    list[audit.Entry]
		Actions []audit.Action
	}{paged(v, found, func(e audit.Entry) int64 { return e.Key }), audit.Actions()})
}
