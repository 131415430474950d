package console

import (
	"crypto/rand"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server"
)

const signInPath = "/sign-in"

type signInForm struct {
	// Next is the page that was asked for.
	Next     string
	Refused  bool
	NoTokens bool
}

func (c *Console) routeSessions(router *Router) {
	router.Handle("GET "+signInPath, anybody, c.offerSignIn)
	router.Handle("POST "+signInPath, anybody, c.signIn)
	router.Handle("POST /sign-out", auth.Viewer, c.signOut)
}

// offerSignIn shows the form, unless the link has a ticket.
func (c *Console) offerSignIn(r *Request) error {
	if token, found := c.tokenOfTicket(r.Query("ticket")); found {
		return c.beginSession(r, token, "")
	}
	return c.showSignIn(r, http.StatusOK, signInForm{Next: r.Query("next")})
}

func (c *Console) tokenOfTicket(secret string) (token auth.Token, found bool) {
	ticket, known := auth.Find(c.config.Tickets, secret)
	if !known {
		return auth.Token{}, false
	}
	for _, token := range c.config.Gate.Tokens() {
		if token.Name == ticket.Name {
			return token, true
		}
	}
	return auth.Token{}, false
}

func (c *Console) signIn(r *Request) error {
	next := r.HTTP.PostFormValue("next")
	secret := strings.TrimSpace(r.HTTP.PostFormValue("token"))
	if token, known := c.config.Gate.Admit(r.Context(), secret); known {
		return c.beginSession(r, token, next)
	}
	// A wrong token is only logged, since anybody could fill the audit trail with them.
	status, _ := server.Explain(r.HTTP, problem.New(problem.Unauthorized, "the token is not one of admin.tokens"))
	return c.showSignIn(r, status, signInForm{Next: next, Refused: true})
}

func (c *Console) showSignIn(r *Request, status int, form signInForm) error {
	form.NoTokens = len(c.config.Gate.Tokens()) == 0
	return r.RenderStatus(status, Page{Template: "sign-in", Title: "Sign in"}, form)
}

func (c *Console) beginSession(r *Request, token auth.Token, next string) error {
	r.actAs(token, base+signInPath)
	begun := session{token: token, id: rand.Text()}
	if err := audit.Record(r.Context(), audit.SignIn, "", "as", token.Role.String()); err != nil {
		return err
	}
	if err := c.config.Sessions.Begin(r.Context(), begun.hash(), time.Now().Add(sessionLength)); err != nil {
		return err
	}
	r.setCookie(begun.cookieValue(), sessionLength)
	if !staysInConsole(next) {
		next = "/"
	}
	return r.Redirect(next)
}

// staysInConsole refuses a dot segment, which would lead out of the console, and from there perhaps to another host.
func staysInConsole(path string) bool {
	return strings.HasPrefix(path, "/") && !strings.Contains(path, "..") && !strings.Contains(path, `\`)
}

func (c *Console) signOut(r *Request) error {
	if err := c.config.Sessions.End(r.Context(), r.session.hash()); err != nil {
		return err
	}
	r.setCookie("", -time.Second)
	if err := audit.Record(r.Context(), audit.SignOut, ""); err != nil {
		return err
	}
	return r.Redirect(signInPath)
}

// askToSignIn sends the browser to the form, which leads back to the requested page if that was only to be read.
func (r *Request) askToSignIn() error {
	if r.HTTP.Method != http.MethodGet {
		return r.Redirect(signInPath)
	}
	requested := strings.TrimPrefix(r.HTTP.URL.RequestURI(), base)
	return r.Redirect(signInPath + "?next=" + url.QueryEscape(requested))
}
