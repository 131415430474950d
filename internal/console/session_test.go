package console_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/internal/console/consoletest"
)

const signInThenOverview = "/sign-in?next=%2F"

func TestSignInLeadsBackToThePageThatWasAskedFor(t *testing.T) {
	t.Parallel()
	site := startLibrary(t, &library{})
	browser := site.Browser()
	form := browser.Follow(browser.Get("/library?shelf=3")).Expect(http.StatusOK, "<h1>Sign in</h1>").Lacks("Library")
	next := form.Find(`name="next" value="([^"]*)"`)

	pasted := " " + consoletest.Token(auth.App).Secret + "\n"
	browser.Post("/sign-in", url.Values{"token": {pasted}, "next": {next}}).ExpectRedirect("/library?shelf=3")
	browser.Get("/library").Expect(http.StatusOK, "app · app")
	require.Equal(t, "roadside8080", browser.Cookie.Name)
	require.Equal(t, "/console", browser.Cookie.Path)
	require.True(t, browser.Cookie.HttpOnly)
	require.Equal(t, http.SameSiteLaxMode, browser.Cookie.SameSite)

	entries := site.Audited(audit.SignIn)
	require.Len(t, entries, 1)
	require.Equal(t, "app", entries[0].Actor)
	require.Equal(t, audit.Console, entries[0].Via)
}

func TestSignInNeverLeadsOutOfTheConsole(t *testing.T) {
	t.Parallel()
	site := startLibrary(t, &library{})
	for _, next := range []string{"", "library", "/../metrics", `/\library`} {
		form := url.Values{"token": {consoletest.Token(auth.Viewer).Secret}, "next": {next}}
		site.Browser().Post("/sign-in", form).ExpectRedirect("/")
	}
}

func TestAWrongTokenIsOnlyLogged(t *testing.T) {
	t.Parallel()
	site := startLibrary(t, &library{})
	browser := site.Browser()
	refusal := browser.Post("/sign-in", url.Values{"token": {"mistyped"}})
	refusal.Expect(http.StatusUnauthorized, "That is not one of this installation")
	require.Nil(t, browser.Cookie)
	require.Empty(t, site.Audited(""))
	require.Contains(t, site.Log.String(), `"status":401`)
	require.NotContains(t, site.Log.String(), "mistyped")
}

func TestSignInSaysWhenThereAreNoTokens(t *testing.T) {
	t.Parallel()
	config := consoletest.Config(openDatabase(t))
	config.Gate = auth.FixedGate(nil)
	consoletest.Start(t, config).Browser().Get("/sign-in").Expect(http.StatusOK, "Nobody can sign in yet")
}

func TestATicketSignsInAsItsToken(t *testing.T) {
	t.Parallel()
	config := consoletest.Config(openDatabase(t))
	config.Tickets = []auth.Token{{Name: "app", Secret: "good"}, {Name: "removed", Secret: "orphan"}}
	browser := consoletest.Start(t, config).Browser()
	for _, ticket := range []string{"", "unknown", "orphan"} {
		browser.Get("/sign-in?ticket="+ticket).Expect(http.StatusOK, "<h1>Sign in</h1>")
	}
	browser.Follow(browser.Get("/sign-in?ticket=good")).Expect(http.StatusOK, "app · app")
}

func TestASessionEndsWhenItsTokenIsReplacedInARunningNode(t *testing.T) {
	t.Parallel()
	tokens := consoletest.Tokens()
	config := consoletest.Config(openDatabase(t))
	config.Gate = auth.NewGate(func() []auth.Token { return tokens })
	viewer := consoletest.Start(t, config).SignIn(auth.Viewer)
	viewer.Get("/").Expect(http.StatusOK)

	tokens = []auth.Token{{Name: "viewer", Role: auth.Viewer, Secret: "replaced"}}
	viewer.Get("/").ExpectRedirect(signInThenOverview)
	former := consoletest.Token(auth.Viewer).Secret
	viewer.Post("/sign-in", url.Values{"token": {former}}).Expect(http.StatusUnauthorized)
	viewer.Post("/sign-in", url.Values{"token": {"replaced"}}).ExpectRedirect("/")
}

func TestSignOutEndsTheSession(t *testing.T) {
	t.Parallel()
	site := startLibrary(t, &library{})
	viewer := site.SignIn(auth.Viewer)
	kept := viewer.Cookie
	viewer.Post("/sign-out", nil).ExpectRedirect("/sign-in")
	require.Negative(t, viewer.Cookie.MaxAge)
	require.Len(t, site.Audited(audit.SignOut), 1)

	viewer.Cookie = kept
	viewer.Get("/").ExpectRedirect(signInThenOverview)
}

func TestASessionWorksOnEveryNodeUntilItsTokenChanges(t *testing.T) {
	t.Parallel()
	db := openDatabase(t)
	cookie := consoletest.Start(t, consoletest.Config(db)).SignIn(auth.App).Cookie
	overviewOfNodeWith := func(token auth.Token) consoletest.Response {
		config := consoletest.Config(db)
		config.Gate = auth.FixedGate([]auth.Token{token})
		browser := consoletest.Start(t, config).Browser()
		browser.Cookie = cookie
		return browser.Get("/")
	}

	token := consoletest.Token(auth.App)
	overviewOfNodeWith(token).Expect(http.StatusOK, "app · app")
	token.Role = auth.Viewer
	overviewOfNodeWith(token).Expect(http.StatusOK, "app · viewer")
	token.Secret = "changed"
	overviewOfNodeWith(token).ExpectRedirect(signInThenOverview)
	overviewOfNodeWith(consoletest.Token(auth.Operator)).ExpectRedirect(signInThenOverview)
}

func TestACookieCannotNameAnotherToken(t *testing.T) {
	t.Parallel()
	viewer := startLibrary(t, &library{}).SignIn(auth.Viewer)
	viewer.Cookie.Value = strings.Replace(viewer.Cookie.Value, ".viewer", ".operator", 1)
	viewer.Get("/").ExpectRedirect(signInThenOverview)
}

func TestARoleIsRefusedWhatItIsNotShown(t *testing.T) {
	t.Parallel()
	service := &library{}
	site := startLibrary(t, service)
	require.Equal(t, []string{"Overview", "Library", "APIs"}, site.SignIn(auth.App).Get("/").Menu())

	site.RequireRole(auth.App, "/library/borrowers")
	site.RequireRole(auth.Operator, "/audit", "/library/lend")
	site.RequireRoleToPost(auth.Operator, "/library/lend")
	require.Zero(t, service.loans.Load())

	refusals := site.Audited(audit.Refused)
	require.Len(t, refusals, 4)
	require.Equal(t, "POST /console/library/lend", refusals[0].Subject)
}

func TestAForgedFormDoesNothing(t *testing.T) {
	t.Parallel()
	service := &library{}
	site := startLibrary(t, service)
	operator := site.SignIn(auth.Operator)

	for _, key := range []string{"", site.SignIn(auth.Operator).FormKey} {
		refusal := operator.Post("/library/lend", url.Values{"form-key": {key}})
		refusal.Expect(http.StatusForbidden, "The form is not from this session")
	}

	tooLarge := url.Values{"padding": {strings.Repeat("x", console.MaxFormBytes)}}
	operator.Post("/library/lend", tooLarge).Expect(http.StatusRequestEntityTooLarge)

	site.Browser().Post("/library/lend", nil).ExpectRedirect("/sign-in")

	operator.Header.Set("Sec-Fetch-Site", "cross-site")
	for _, path := range []string{"/library/lend", "/sign-in"} {
		operator.Post(path, nil).Expect(http.StatusForbidden, "The form was sent from another site")
	}
	require.Zero(t, service.loans.Load())
}
