// Package consoletest serves a console to tests, and uses it as a browser without scripts would.
package consoletest

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/store"
	auditstore "github.com/roadside-xroad/roadside/store/audit"
)

// Token returns the token of a role, which is named after the role.
func Token(role auth.Role) auth.Token {
	return auth.Token{Name: role.String(), Role: role, Secret: "secret of " + role.String()}
}

// Tokens returns one token for each role.
func Tokens() []auth.Token {
	return []auth.Token{Token(auth.Viewer), Token(auth.App), Token(auth.Operator)}
}

// Config returns the configuration of a console with the sections, and with a token for each role.
func Config(db *store.DB, sections ...console.Section) console.Config {
	return console.Config{
		Sections: sections,
		Actions:  audit.Actions(),
		Gate:     auth.FixedGate(Tokens()),
		Sessions: db.Sessions(),
		Trail:    db.Audit(),
		Version:  "test",
	}
}

// Site is a console behind the admin listener's handler.
type Site struct {
	// Log is the access log.
	Log     *testenv.Log
	t       *testing.T
	handler http.Handler
	trail   *auditstore.Store
}

// Start runs a console until the test ends. The console takes its first samples at once,
// so a test of charts should have its data ready by then.
func Start(t *testing.T, config console.Config) *Site {
	t.Helper()
	pages, err := console.New(config)
	require.NoError(t, err)
	testenv.Background(t, pages.Run)
	return Serve(t, pages, config.Trail)
}

// Serve returns the site of a console that the test has made itself.
func Serve(t *testing.T, pages http.Handler, trail *auditstore.Store) *Site {
	t.Helper()
	log := &testenv.Log{}
	handler, err := server.NewAdminHandler(t.Context(), server.AdminConfig{Console: pages, Log: log.Logger()})
	require.NoError(t, err)
	return &Site{Log: log, t: t, handler: handler, trail: trail}
}

// Audited returns the audit trail's entries of an action, newest first.
func (s *Site) Audited(action audit.Action) []audit.Entry {
	s.t.Helper()
	const limit = 100
	entries, err := s.trail.Search(s.t.Context(), auditstore.Filter{Action: action}, limit)
	require.NoError(s.t, err)
	return entries
}

// RequireRole checks that the page at each path is refused to the role below.
func (s *Site) RequireRole(role auth.Role, paths ...string) {
	s.t.Helper()
	lesser := s.SignIn(role - 1)
	for _, path := range paths {
		lesser.Get(path).Expect(http.StatusForbidden, "This needs the role "+role.String())
	}
}

// RequireRoleToPost checks that a form sent to each path is refused to the role below.
func (s *Site) RequireRoleToPost(role auth.Role, paths ...string) {
	s.t.Helper()
	lesser := s.SignIn(role - 1)
	for _, path := range paths {
		lesser.Post(path, nil).Expect(http.StatusForbidden, "This needs the role "+role.String())
	}
}
