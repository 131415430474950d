package console

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server"
)

const maxFormBytes = 16 << 10

// visit is one request to the console.
type visit struct {
	console *Console
	w       http.ResponseWriter
	r       *http.Request
	// session is the zero value before sign-in.
	session session
}

func (v *visit) ctx() context.Context { return v.r.Context() }

// route serves a pattern, such as "GET /audit", to those who have the role. 0 needs no sign-in.
func (c *Console) route(pattern string, role auth.Role, handle func(*visit) error) {
	c.routeUpload(pattern, role, maxFormBytes, handle)
}

func (c *Console) routeUpload(pattern string, role auth.Role, maxBodyBytes int64, handle func(*visit) error) {
	method, path, _ := strings.Cut(pattern, "/")
	path = base + "/" + path
	c.mux.HandleFunc(method+path, func(w http.ResponseWriter, r *http.Request) {
		server.Identify(r.Context(), path, "")
		v := &visit{console: c, w: w, r: r}
		r.Body = http.MaxBytesReader(w, r.Body, maxBodyBytes)
		if err := v.serve(path, role, maxBodyBytes, handle); err != nil {
			status, refusal := server.Explain(v.r, err)
			v.show(status, page{Template: "problem", Title: problemTitle(status)}, refusal)
		}
	})
}

func problemTitle(status int) string {
	switch {
	case status == http.StatusForbidden:
		return "That is not allowed"
	case status == http.StatusNotFound:
		return "There is no such thing"
	case status < http.StatusInternalServerError:
		return "That cannot be done"
	}
	return "That did not work"
}

func (v *visit) serve(route string, role auth.Role, maxBodyBytes int64, handle func(*visit) error) (err error) {
	if v.console.origins.Check(v.r) != nil {
		return problem.New(problem.Forbidden, "the form was sent from another site")
	}
	if role == 0 {
		return handle(v)
	}
	if v.session, err = v.console.findSession(v.r); err != nil {
		return err
	}
	if v.session.token.Role == 0 {
		return v.askToSignIn()
	}
	v.actAs(v.session.token, route)
	if v.r.Header.Get("Roadside-Refresh") != "" {
		server.LogOnlyFailure(v.ctx())
	}
	if err := server.RequireRole(v.ctx(), v.r.Method+" "+route, role, v.session.token.Role); err != nil {
		return err
	}
	if v.r.Method != http.MethodGet && v.r.Method != http.MethodHead {
		if err := v.checkForm(maxBodyBytes); err != nil {
			return err
		}
	}
	return handle(v)
}

func (v *visit) actAs(token auth.Token, route string) {
	server.Identify(v.ctx(), route, token.Name)
	v.r = v.r.WithContext(audit.By(v.ctx(), v.console.Trail, token.Name, audit.Console))
}

// redirect goes on to a path under the console's base.
func (v *visit) redirect(path string) error {
	http.Redirect(v.w, v.r, base+path, http.StatusSeeOther)
	return nil
}

func (v *visit) download(contentType, name string, content []byte) error {
	v.w.Header().Set("Content-Type", contentType)
	v.w.Header().Set("Content-Disposition", `attachment; filename="`+name+`"`)
	_, _ = v.w.Write(content) // The browser has gone.
	return nil
}

// query returns a parameter without the white space that comes with pasting.
func (v *visit) query(name string) string { return strings.TrimSpace(v.r.URL.Query().Get(name)) }

// number returns a parameter that a link has set, or 0.
func (v *visit) number(name string) int64 {
	n, _ := strconv.ParseInt(v.query(name), 10, 64)
	return max(0, n)
}

// days reads the parameters from and to, which are dates in UTC, both included.
func (v *visit) days() (from, before time.Time, err error) {
	parse := func(name string) (day time.Time) {
		if text := v.query(name); text != "" {
			var invalid error
			if day, invalid = time.Parse(time.DateOnly, text); invalid != nil {
				err = problem.New(problem.BadRequest, "%s is not a date such as 2026-03-31", name)
			}
		}
		return day
	}
	if from, before = parse("from"), parse("to"); !before.IsZero() {
		before = before.AddDate(0, 0, 1)
	}
	return from, before, err
}

// list is one page of rows.
type list[Row any] struct {
	Rows []Row
	// First and Next are links, and empty where there is no such page.
	First, Next string
}

// paged takes up to pageSize+1 rows. The next page continues from the cursor of the last row shown.
func paged[Row any](v *visit, rows []Row, cursor func(Row) int64) list[Row] {
	l, query := list[Row]{Rows: rows[:min(len(rows), pageSize)]}, v.r.URL.Query()
	link := func() string { return v.r.URL.EscapedPath() + "?" + query.Encode() }
	if query.Del("done"); query.Has("cursor") {
		query.Del("cursor")
		l.First = link()
	}
	if len(rows) > pageSize {
		query.Set("cursor", strconv.FormatInt(cursor(rows[pageSize-1]), 10))
		l.Next = link()
	}
	return l
}

// confirmation is the question that comes before an action that cannot simply be undone.
type confirmation struct {
	Question, Consequence, Button string
	// Back is the page that it was started from.
	Back string
}

// action is something that an operator does with a button.
type action struct {
	// describe names the page to go back to. Without a Question, nothing is asked.
	describe func(*visit) confirmation
	do       func(*visit) error
	done     notice
}

func (c *Console) routeAction(path string, role auth.Role, a action) {
	c.route("GET "+path, role, func(v *visit) error { return v.confirm(a.describe(v)) })
	c.route("POST "+path, role, func(v *visit) error {
		if err := a.do(v); err != nil {
			return err
		}
		return v.redirect(a.describe(v).Back + "?done=" + url.QueryEscape(string(a.done)))
	})
}

func (v *visit) confirm(question confirmation) error {
	if question.Question == "" {
		return v.redirect(question.Back)
	}
	section, _, _ := strings.Cut(question.Back[1:], "/")
	return v.render(page{Template: "confirm", Title: question.Question, Section: cmp.Or(section, "overview")}, question)
}

// notice names the text that follows an action. A link carries only the name, so it cannot put words on a page.
type notice string

var notices = map[notice]string{
	"resync":    "The resync has begun. Look-ups go on answering from the old copy.",
	"cancelled": "The request is cancelled. Calls under way will finish.",
	"paused":    "Paused, on every node.",
	"resumed":   "Resumed.",
	"resent":    "It is in the outbox again.",
	"replayed":  "The dead letter is on its way back to its queue.",
	"discarded": "The dead letter is deleted.",
	"loaded":    "The final list is loaded.",
	"unloaded":  "The final list is unloaded, and look-ups follow the running list.",
}
