package console

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server"
)

// sessionLength is a working day.
const sessionLength = 12 * time.Hour

// session is a random id in a cookie. It is stored as a hash under its token's
// secret, so changing or removing a token ends its sessions, and its role is always the configured one.
type session struct {
	token auth.Token
	id    string
}

func (s session) derive(purpose string) []byte {
	mac := hmac.New(sha256.New, []byte(s.token.Secret))
	mac.Write([]byte(purpose + " " + s.id))
	return mac.Sum(nil)
}

func (s session) hash() []byte { return s.derive("stored") }

// formKey is in each form, and no other site can know it.
func (s session) formKey() string {
	key := sha256.Sum256([]byte("form " + s.id))
	return hex.EncodeToString(key[:])
}

// cookie is named for the port, since browsers share cookies among the ports of a host.
func cookie(r *http.Request, value string, maxAge time.Duration) *http.Cookie {
	_, port, _ := net.SplitHostPort(r.Host)
	return &http.Cookie{ //nolint:gosec // Plain HTTP is allowed on loopback only.
		Name: "roadside" + port, Value: value, Path: base, MaxAge: int(maxAge.Seconds()), HttpOnly: true, Secure: r.TLS != nil, SameSite: http.SameSiteLaxMode,
	}
}

// findSession returns the zero value if the request has none.
func (c *Console) findSession(r *http.Request) (session, error) {
	for _, sent := range r.CookiesNamed(cookie(r, "", 0).Name) {
		id, name, _ := strings.Cut(sent.Value, ".")
		for _, token := range c.Tokens {
			if url.QueryEscape(token.Name) != name {
				continue
			}
			found := session{token, id}
			if valid, err := c.Sessions.Valid(r.Context(), found.hash()); valid || err != nil {
				return found, err
			}
		}
	}
	return session{}, nil
}

// checkForm keeps an uploaded file in memory: a temporary one would outlast a purge.
func (v *visit) checkForm(maxBodyBytes int64) error {
	err := v.r.ParseForm()
	if err == nil {
		err = v.r.ParseMultipartForm(maxBodyBytes)
	}
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return err
	}
	if !hmac.Equal([]byte(v.r.PostForm.Get("form-key")), []byte(v.session.formKey())) {
		return problem.New(problem.Forbidden, "the form is not from this session; go back, reload the page and try again")
	}
	return nil
}

type signInForm struct {
	// Next is the page that was asked for.
	Next     string
	Refused  bool
	NoTokens bool
}

func (c *Console) routeSessions() {
	c.route("GET /sign-in", 0, func(v *visit) error {
		if ticket, known := auth.Find(c.Tickets, v.query("ticket")); known {
			for _, token := range c.Tokens {
				if token.Name == ticket.Name {
					return v.signIn(token, "")
				}
			}
		}
		return v.showSignIn(http.StatusOK, signInForm{Next: v.query("next")})
	})
	c.route("POST /sign-in", 0, func(v *visit) error {
		next := v.r.PostFormValue("next")
		if token, known := auth.Find(c.Tokens, strings.TrimSpace(v.r.PostFormValue("token"))); known {
			return v.signIn(token, next)
		}
		// Only logged: anybody could fill the audit trail with these.
		status, _ := server.Explain(v.r, problem.New(problem.Unauthorized, "the token is not one of admin.tokens"))
		return v.showSignIn(status, signInForm{Next: next, Refused: true})
	})
	c.route("POST /sign-out", auth.Viewer, func(v *visit) error {
		if err := c.Sessions.End(v.ctx(), v.session.hash()); err != nil {
			return err
		}
		http.SetCookie(v.w, cookie(v.r, "", -time.Second))
		if err := audit.Record(v.ctx(), audit.SignOut, ""); err != nil {
			return err
		}
		return v.redirect("/sign-in")
	})
}

func (v *visit) showSignIn(status int, form signInForm) error {
	form.NoTokens = len(v.console.Tokens) == 0
	v.show(status, page{Template: "sign-in", Title: "Sign in"}, form)
	return nil
}

func (v *visit) askToSignIn() error {
	if v.r.Method != http.MethodGet {
		return v.redirect("/sign-in")
	}
	return v.redirect("/sign-in?next=" + url.QueryEscape(strings.TrimPrefix(v.r.URL.RequestURI(), base)))
}

func (v *visit) signIn(token auth.Token, next string) error {
	v.actAs(token, base+"/sign-in")
	begun := session{token, rand.Text()}
	if err := audit.Record(v.ctx(), audit.SignIn, "", "as", token.Role.String()); err != nil {
		return err
	}
	if err := v.console.Sessions.Begin(v.ctx(), begun.hash(), time.Now().Add(sessionLength)); err != nil {
		return err
	}
	http.SetCookie(v.w, cookie(v.r, begun.id+"."+url.QueryEscape(token.Name), sessionLength))
	// A dot segment would lead out of the console, and from there perhaps to another host.
	if !strings.HasPrefix(next, "/") || strings.Contains(next, "..") || strings.Contains(next, `\`) {
		next = "/"
	}
	return v.redirect(next)
}
