package console

import (
	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/auth"
	auditstore "github.com/roadside-xroad/roadside/store/audit"
)

func (c *Console) auditSection() Section {
	return Section{
		Title:    "Audit trail",
		Path:     "/audit",
		MenuRole: auth.Operator,
		Routes:   func(router *Router) { router.Handle("GET /audit", auth.Operator, c.searchTrail) },
	}
}

type trailPage struct {
	List    List[audit.Entry]
	Actions []audit.Action
}

func (c *Console) searchTrail(r *Request) error {
	from, before, err := r.Days()
	if err != nil {
		return err
	}
	filter := auditstore.Filter{
		Actor:   r.Query("actor"),
		Action:  audit.Action(r.Query("action")),
		Subject: r.Query("subject"),
		Detail:  r.Query("detail"),
		From:    from,
		To:      before,
		Before:  r.Cursor(),
	}
	found, err := c.config.Trail.Search(r.Context(), filter, RowsToFetch)
	if err != nil {
		return err
	}
	shown := trailPage{
		List:    Paged(r, found, func(entry audit.Entry) int64 { return entry.Key }),
		Actions: c.config.Actions,
	}
	return r.Render(Page{Template: "audit", Title: "Audit trail"}, shown)
}
