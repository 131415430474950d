package console

import (
	"bytes"
	"fmt"
	"html/template"
	"io/fs"
	"net/http"
	"net/url"
	"path"
	"strings"

	"github.com/roadside-xroad/roadside/internal/auth"
)

// page says how content is framed.
type page struct {
	Template, Title string
	// Section and Tab are the entries of the two menus that are marked as current.
	Section, Tab string
}

// frame is what a template sees.
type frame struct {
	page
	// Data is the content, of the type that the template is written for.
	Data any
	Menu []link
	User string
	Role auth.Role
	// Path and Query are the request's, for forms.
	Path    string
	Query   url.Values
	FormKey string
	Notice  string
	Version string
}

type link struct{ Name, Text, Path string }

// IsApp and IsOperator hide what a role cannot use. The routes enforce it.
func (f frame) IsApp() bool      { return f.Role >= auth.App }
func (f frame) IsOperator() bool { return f.Role >= auth.Operator }

// templates has each page's template, together with the shared ones.
type templates map[string]*template.Template

func parseTemplates() (templates, error) {
	names, err := fs.Glob(files, "templates/*.html")
	parsed := templates{}
	for i := 0; i < len(names) && err == nil; i++ {
		name := strings.TrimSuffix(path.Base(names[i]), ".html")
		parsed[name], err = template.New(name).Funcs(formats).Option("missingkey=error").ParseFS(files, "templates/shared/*.html", names[i])
	}
	if err != nil {
		return nil, fmt.Errorf("the console's templates: %w", err)
	}
	return parsed, nil
}

func (c *Console) menu(role auth.Role) []link {
	var menu []link
	add := func(shown bool, entry link) {
		if shown && role > 0 {
			menu = append(menu, entry)
		}
	}
	add(true, link{"overview", "Overview", "/"})
	add(c.EVoters != nil || c.Mirror != nil, link{"running-list", "Running list", "/running-list"})
	add(c.Bulk != nil, link{"bulk", "Bulk requests", "/bulk"})
	add(c.Messaging != nil, link{"messaging", "Messaging", "/messaging"})
	add(true, link{"apis", "APIs", "/apis"})
	add(role >= auth.Operator, link{"audit", "Audit trail", "/audit"})
	return menu
}

func (v *visit) render(p page, data any) error {
	v.show(http.StatusOK, p, data)
	return nil
}

// show panics on a broken template, which the listener turns into a 500 before anything is sent.
func (v *visit) show(status int, p page, data any) {
	token := v.session.token
	var html bytes.Buffer
	err := v.console.templates[p.Template].ExecuteTemplate(&html, "layout", frame{
		page: p, Data: data, Menu: v.console.menu(token.Role), User: token.Name, Role: token.Role, Path: v.r.URL.EscapedPath(), Query: v.r.URL.Query(),
		FormKey: v.session.formKey(), Notice: notices[notice(v.query("done"))], Version: v.console.Version,
	})
	if err != nil {
		panic(err)
	}
	v.w.Header().Set("Content-Type", "text/html; charset=utf-8")
	v.w.WriteHeader(status)
	_, _ = html.WriteTo(v.w) // The browser has gone.
}
