package console

import (
	"bytes"
	"cmp"
	"html/template"
	"net/http"
	"net/url"

	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/server"
)

// Page says which template shows some data, and under what heading.
type Page struct {
	Template string
	Title    string
	// Tab is the entry of the section's own tabs that is marked as current.
	Tab string
}

// frame is what a template sees.
type frame struct {
	Page
	// Data is the content, of the type that the template is written for.
	Data any
	Menu []menuLink
	User string
	Role auth.Role
	// Path and Query are the request's, for forms.
	Path    string
	Query   url.Values
	FormKey string
	Notice  string
	Version string
}

// IsApp and IsOperator hide what a role cannot use. The routes enforce it.
func (f frame) IsApp() bool      { return f.Role >= auth.App }
func (f frame) IsOperator() bool { return f.Role >= auth.Operator }

// choice is the data of the template "choice".
type choice struct {
	Label, Name, Chosen string
	Values              any
}

// Choice returns a filter's menu for a parameter. The values are a slice of any kind of text.
func (f frame) Choice(label, name string, values any) choice {
	return choice{Label: label, Name: name, Chosen: f.Query.Get(name), Values: values}
}

type menuLink struct {
	Title   string
	Path    string
	Current bool
}

// Render answers with a page.
func (r *Request) Render(page Page, data any) error {
	return r.RenderStatus(http.StatusOK, page, data)
}

// RenderStatus answers with a page and a status, as when a form is shown again with its mistake.
func (r *Request) RenderStatus(status int, page Page, data any) error {
	content := r.frame(page, data)
	content.Menu = r.menu(r.section)
	found := cmp.Or(r.section.templates[page.Template], r.console.templates[page.Template])
	r.send(status, execute(found, "layout", content))
	return nil
}

// showProblem answers with what the user may be told of an error. The page belongs to no section of the menu.
func (r *Request) showProblem(err error) {
	status, refusal := server.Explain(r.HTTP, err)
	content := r.frame(Page{Title: problemTitle(status)}, refusal)
	content.Menu = r.menu(nil)
	r.send(status, execute(r.console.templates["problem"], "layout", content))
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

func (r *Request) frame(page Page, data any) frame {
	notice := Notice(r.Query(noticeParameter))
	return frame{
		Page:    page,
		Data:    data,
		User:    r.session.token.Name,
		Role:    r.session.token.Role,
		Path:    r.HTTP.URL.EscapedPath(),
		Query:   r.HTTP.URL.Query(),
		FormKey: r.session.formKey(),
		Notice:  r.section.Notices[notice],
		Version: r.console.config.Version,
	}
}

// menu returns the links that the user's role is shown, which before sign-in are none.
func (r *Request) menu(current *mountedSection) []menuLink {
	if !r.session.signedIn() {
		return nil
	}
	var menu []menuLink
	for _, section := range r.console.sections {
		if r.session.token.Role >= section.MenuRole {
			menu = append(menu, menuLink{Title: section.Title, Path: section.Path, Current: section == current})
		}
	}
	return menu
}

// execute panics on a broken template, which the listener turns into a 500 before anything is sent.
func execute(page *template.Template, name string, content frame) *bytes.Buffer {
	var html bytes.Buffer
	if err := page.ExecuteTemplate(&html, name, content); err != nil {
		panic(err)
	}
	return &html
}

func (r *Request) send(status int, html *bytes.Buffer) {
	r.w.Header().Set("Content-Type", "text/html; charset=utf-8")
	r.w.WriteHeader(status)
	_, _ = labelCells(html).WriteTo(r.w) // An error means that the browser has gone.
}
