package console

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/problem"
)

// sessionLength is a working day.
const sessionLength = 12 * time.Hour

// session is a random id in a cookie. It is stored as a hash under its token's
// secret, so changing or removing a token ends its sessions, and its role is always the configured one.
type session struct {
	token auth.Token
	id    string
}

func (s session) signedIn() bool { return s.token.Role != anybody }

// hash is what the database holds of the session.
func (s session) hash() []byte {
	mac := hmac.New(sha256.New, []byte(s.token.Secret))
	mac.Write([]byte("stored " + s.id))
	return mac.Sum(nil)
}

// formKey is in each form, and no other site can know it.
func (s session) formKey() string {
	key := sha256.Sum256([]byte("form " + s.id))
	return hex.EncodeToString(key[:])
}

// cookieValue names the token too, since the hash cannot be made without its secret.
func (s session) cookieValue() string { return s.id + "." + url.QueryEscape(s.token.Name) }

// cookieName includes the port, since browsers share cookies among the ports of a host.
func cookieName(r *http.Request) string {
	_, port, _ := net.SplitHostPort(r.Host)
	return "roadside" + port
}

// setCookie sets the session's cookie, or deletes it if maxAge is negative.
func (r *Request) setCookie(value string, maxAge time.Duration) {
	http.SetCookie(r.w, &http.Cookie{ //nolint:gosec // Plain HTTP is allowed on loopback only.
		Name:     cookieName(r.HTTP),
		Value:    value,
		Path:     base,
		MaxAge:   int(maxAge.Seconds()),
		HttpOnly: true,
		Secure:   r.HTTP.TLS != nil,
		SameSite: http.SameSiteLaxMode,
	})
}

// findSession returns the zero value if the request has no session.
func (c *Console) findSession(r *http.Request) (session, error) {
	for _, cookie := range r.CookiesNamed(cookieName(r)) {
		id, tokenName, _ := strings.Cut(cookie.Value, ".")
		for _, token := range c.config.Gate.Tokens() {
			if url.QueryEscape(token.Name) != tokenName {
				continue
			}
			claimed := session{token: token, id: id}
			valid, err := c.config.Sessions.Valid(r.Context(), claimed.hash())
			if valid || err != nil {
				return claimed, err
			}
		}
	}
	return session{}, nil
}

// checkForm reads the form, and refuses it unless it has the session's form key.
func (r *Request) checkForm(maxBodyBytes int64) error {
	err := parseForm(r.HTTP, maxBodyBytes)
	// Any other error either leaves the form without its key, or only says that the form is not multipart.
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return err
	}
	sentKey := r.HTTP.PostForm.Get("form-key")
	if !hmac.Equal([]byte(sentKey), []byte(r.session.formKey())) {
		return problem.New(problem.Forbidden,
			"the form is not from this session; go back, reload the page and try again")
	}
	return nil
}

// parseForm keeps an uploaded file in memory, since a temporary file would outlast a purge.
func parseForm(r *http.Request, maxBodyBytes int64) error {
	if err := r.ParseForm(); err != nil {
		return err
	}
	return r.ParseMultipartForm(maxBodyBytes)
}
