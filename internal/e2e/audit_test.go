package e2e_test

import (
	"fmt"
	"net/url"
	"os/user"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

func (i installation) auditTrail(filters ...string) []audit.Entry {
	i.t.Helper()
	args := append([]string{"audit", "--json"}, filters...)
	return decodeJSON[[]audit.Entry](i.t, i.output(args...))
}

func TestAuditTrail(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		r := newRunningList(t, newDatabase, draftDialect)
		r.ehs.importVotes(1, 5)
		r.vis3.serve()
		api := r.vis3.admin("/admin/mirror/v1")
		testenv.WaitFor(t, "the copy", func() bool { return lastMirrored(api) == 5 })
		code := voters.Vote(1).IDCode

		api.Post("/elections/RK/lookup", lookUpBody(code)).Expect(200)
		r.vis3.output("mirror", "lookup", "RK", code)
		console := newWebClient(t, r.vis3.adminURL())
		form := url.Values{"form-key": {console.signIn(adminToken)}, "code": {code}}
		require.Contains(t, console.post("/console/running-list/mirrored/RK/lookup", form).body, "has e-voted")
		require.Equal(t, 1, r.vis3.run("mirror", "purge", "RK").ExitCode)
		require.Equal(t, 1, r.vis3.run("mirror", "export", code).ExitCode)

		self, err := user.Current()
		require.NoError(t, err)
		lookUps := r.vis3.auditTrail("--action", "mirror.lookup")
		require.Len(t, lookUps, 3)
		pseudonym := lookUps[0].Detail
		for n, want := range []string{"test console", self.Username + " command", "test api"} {
			entry := lookUps[n]
			require.True(t, strings.HasSuffix(fmt.Sprint(entry.Actor, " ", entry.Via), want), entry)
			require.Equal(t, "RK", entry.Subject)
			require.Equal(t, pseudonym, entry.Detail, "one voter has one pseudonym")
		}
		require.NotEmpty(t, r.vis3.auditTrail("--action", "mirror.purge")[0].Failure)
		require.NotContains(t, r.vis3.output("audit"), code)
		require.Equal(t, 3, strings.Count(console.get("/console/audit?action=mirror.lookup").body, pseudonym))
		require.Len(t, r.ehs.auditTrail(), 2, "opening and importing; the mirror's polls are not an operator's")

		for _, statement := range []string{
			`UPDATE audit_entries SET actor = 'x'`,
			`DELETE FROM audit_entries`,
			`DELETE FROM audit_failures`,
		} {
			require.Regexp(t, "never change|append-only", testenv.ExecSQL(t, r.vis3.database, statement))
		}
		require.NoError(t, testenv.ExecSQL(t, r.vis3.database, `ALTER TABLE audit_entries RENAME TO elsewhere`))
		refusal := api.Post("/elections/RK/lookup", lookUpBody(code)).Expect(500)
		require.NotContains(t, refusal.Body, "eVoted", "what cannot be recorded is not shown")
	})
}
