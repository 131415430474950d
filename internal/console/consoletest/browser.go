package consoletest

import (
	"bytes"
	"io"
	"maps"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/server"
)

// Browser is one user of a site. The paths that it takes leave out the console's base.
type Browser struct {
	// Cookie is the session's, and nil before sign-in.
	Cookie *http.Cookie
	// FormKey is sent with every form.
	FormKey string
	// Header is sent with every request.
	Header http.Header
	site   *Site
}

// Browser returns a browser that has not signed in.
func (s *Site) Browser() *Browser { return &Browser{Header: http.Header{}, site: s} }

// SignIn returns a browser that has signed in with the token of a role.
func (s *Site) SignIn(role auth.Role) *Browser {
	s.t.Helper()
	b := s.Browser()
	b.Post("/sign-in", url.Values{"token": {Token(role).Secret}}).ExpectRedirect("/")
	// Every page has the form to sign out, and this one needs nothing of any service.
	b.FormKey = b.Get("/no-such-page").Find(`name="form-key" value="(\w+)"`)
	return b
}

// Get asks for a page. Like the other methods, it follows no redirect.
func (b *Browser) Get(path string) Response { return b.send(http.MethodGet, path, "", nil) }

// Await asks for a page until it has a text.
func (b *Browser) Await(path, text string) (page Response) {
	b.site.t.Helper()
	testenv.WaitFor(b.site.t, path+" to show "+text, func() bool {
		page = b.Get(path).Expect(http.StatusOK)
		return strings.Contains(page.Body, text)
	})
	return page
}

// Post sends a form.
func (b *Browser) Post(path string, fields url.Values) Response {
	form := url.Values{"form-key": {b.FormKey}}
	maps.Copy(form, fields)
	return b.send(http.MethodPost, path, "application/x-www-form-urlencoded", strings.NewReader(form.Encode()))
}

// Upload sends a form with a file in its field "file".
func (b *Browser) Upload(path, content string, fields url.Values) Response {
	t := b.site.t
	t.Helper()
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	require.NoError(t, form.WriteField("form-key", b.FormKey))
	for name := range fields {
		require.NoError(t, form.WriteField(name, fields.Get(name)))
	}
	file, err := form.CreateFormFile("file", "upload")
	require.NoError(t, err)
	_, err = io.WriteString(file, content)
	require.NoError(t, err)
	require.NoError(t, form.Close())
	return b.send(http.MethodPost, path, form.FormDataContentType(), &body)
}

// Confirm opens an action's page, which must ask the question, and presses its button.
// It returns the page that follows.
func (b *Browser) Confirm(path, question string) Response {
	b.site.t.Helper()
	b.Get(path).Expect(http.StatusOK, question, `action="`+server.ConsoleBase+path+`"`)
	return b.Follow(b.Post(path, nil))
}

// Follow returns the page that a response redirects to.
func (b *Browser) Follow(redirect Response) Response {
	b.site.t.Helper()
	location := redirect.Expect(http.StatusSeeOther).Header.Get("Location")
	return b.Get(strings.TrimPrefix(location, server.ConsoleBase))
}

func (b *Browser) send(method, path, contentType string, body io.Reader) Response {
	target := "http://127.0.0.1:8080" + server.ConsoleBase + path
	request := httptest.NewRequestWithContext(b.site.t.Context(), method, target, body)
	request.Header = b.Header.Clone()
	if contentType != "" {
		request.Header.Set("Content-Type", contentType)
	}
	if b.Cookie != nil {
		request.AddCookie(b.Cookie)
	}
	recorder := httptest.NewRecorder()
	b.site.handler.ServeHTTP(recorder, request)
	if cookie, err := http.ParseSetCookie(recorder.Header().Get("Set-Cookie")); err == nil {
		b.Cookie = cookie
	}
	return Response{
		Status: recorder.Code,
		Header: recorder.Header(),
		Body:   recorder.Body.String(),
		site:   b.site,
	}
}
