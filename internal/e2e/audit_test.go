package e2e_test

import (
	"encoding/json"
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

func (i installation) auditTrail(filters ...string) (entries []audit.Entry) {
	i.t.Helper()
	require.NoError(i.t, json.Unmarshal([]byte(i.output(append([]string{"audit", "--json"}, filters...)...)), &entries))
	return entries
}

func TestAuditTrail(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		var database string
		r := newRunningList(t, func(tb testing.TB) string { database = newDatabase(tb); return database }, "e-voters-running-list", "/evoters/v1")
		r.importVotes(1, 5)
		r.vis3.serve()
		api, code := r.vis3.admin("/admin/mirror/v1"), voters.Vote(1).IDCode
		testenv.WaitFor(t, "the copy", func() bool { return mirrored(api) == 5 })
		lookUp := fmt.Sprintf(`{"idCode":%q}`, code)

		api.Post("/elections/RK/lookup", lookUp).Expect(200)
		r.vis3.output("mirror", "lookup", "RK", code)
		v := newVisitor(t, "http://"+r.vis3.adminAddress)
		require.Contains(t, v.visit("/console/running-list/mirrored/RK/lookup", url.Values{"form-key": {v.signIn(adminToken)}, "code": {code}}).body, "has e-voted")
		require.Equal(t, 1, r.vis3.run("mirror", "purge", "RK").ExitCode)
		require.Equal(t, 1, r.vis3.run("mirror", "export", code).ExitCode)

		self, err := user.Current()
		require.NoError(t, err)
		lookUps := r.vis3.auditTrail("--action", "mirror.lookup")
		require.Len(t, lookUps, 3)
		for n, want := range []string{"test console", self.Username + " command", "test api"} {
			require.True(t, strings.HasSuffix(fmt.Sprint(lookUps[n].Actor, " ", lookUps[n].Via), want), lookUps[n])
			require.Equal(t, []string{"RK", lookUps[0].Detail}, []string{lookUps[n].Subject, lookUps[n].Detail}, "one voter has one pseudonym")
		}
		require.NotEmpty(t, r.vis3.auditTrail("--action", "mirror.purge")[0].Failure)
		require.NotContains(t, r.vis3.output("audit"), code)
		require.Equal(t, 3, strings.Count(v.visit("/console/audit?action=mirror.lookup", nil).body, lookUps[0].Detail))
		require.Len(t, r.ehs.auditTrail(), 2, "opening and importing; the mirror's polls are not an operator's")

		for _, statement := range []string{`UPDATE audit_entries SET actor = 'x'`, `DELETE FROM audit_entries`, `DELETE FROM audit_failures`} {
			require.Regexp(t, "never change|append-only", testenv.ExecSQL(t, database, statement))
		}
		require.NoError(t, testenv.ExecSQL(t, database, `ALTER TABLE audit_entries RENAME TO elsewhere`))
		require.NotContains(t, api.Post("/elections/RK/lookup", lookUp).Expect(500).Body, "eVoted", "what cannot be recorded is not shown")
	})
}
