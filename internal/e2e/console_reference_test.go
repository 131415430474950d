package e2e_test

import (
	"html"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/api"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

var (
	curlInReference = regexp.MustCompile(`(?s)<pre class="curl">(.*?)</pre>`)
	shellVariable   = regexp.MustCompile(`\$([A-Z_]+)`)
	// curlThroughXRoad matches a command of the demo's guide, up to the service's code.
	curlThroughXRoad = regexp.MustCompile(`--cacert '(.*?)' --cert '(.*?)' --key '(.*?)' ` +
		`-H 'X-Road-Client: (\S+)'.* (https://\S+/r1(?:/[^/]+){4}/([^/]+))`)
	// wrongCall matches the refusals of a call that is not as its operation wants it, whatever is stored.
	wrongCall = regexp.MustCompile(`parameter_(invalid|misspelt)|body_(invalid|malformed)|content_type_unsupported|` +
		`token_invalid|role_too_low|client_not_allowed|xroad_request_invalid|path_unknown|method_unsupported|` +
		`reference_invalid`)
)

// Each command is run as a stranger copies it from the page. Many name things that the demo lacks, and are
// refused for that, but none may be refused for its form.
func TestTheReferencesCommandsWorkAsPasted(t *testing.T) {
	t.Parallel()
	testenv.Program(t, "curl", "curl")
	testenv.NeedLibxslt(t)
	demo := testenv.Start(t, testenv.PlainBinary(t), "demo", "--dir", t.TempDir(), "--port", "0")
	awaitOutput(t, demo, "Ctrl-C")
	guide := demo.Log()
	origins := regexp.MustCompile(`(http://\S+)/console/sign-in`).FindAllStringSubmatch(guide, -1)
	token := regexp.MustCompile(`Bearer ([^']+)'`).FindStringSubmatch(guide)[1]
	throughXRoad := map[api.Contract][]string{}
	for _, found := range curlThroughXRoad.FindAllStringSubmatch(guide, -1) {
		throughXRoad[api.Contract(found[6])] = []string{
			"SERVER_CERT=" + found[1], "CERT=" + found[2], "KEY=" + found[3],
			"CLIENT=" + found[4], "SERVICE=" + found[5],
		}
	}
	require.Contains(t, throughXRoad, api.Bulk)
	variables := []string{
		"PATH=" + os.Getenv("PATH"),
		"TOKEN=" + token,
		"ELECTION_ID=RK_DEMO",
		"REQUEST_ID=" + regexp.MustCompile(`/bulk/requests/(\S+)`).FindStringSubmatch(guide)[1],
		"ID=0b8f6c1e-0000-4000-8000-000000000001",
		"IDEMPOTENCY_KEY=from-the-reference",
		"FILE=" + testenv.WriteTemp(t, "rows.csv", []byte("idcode\n10001010013\n")),
		"OUTPUT=" + filepath.Join(t.TempDir(), "output"),
	}

	// The provider's own contract comes last, since its commands close the election.
	for _, last := range []bool{false, true} {
		for _, contract := range api.All() {
			if last != (contract == api.EVotersAdmin) {
				continue
			}
			origin := origins[0][1]
			if last {
				origin = origins[1][1]
			}
			page := newWebClient(t, origin).get("/console/apis/" + string(contract))
			require.Equal(t, http.StatusOK, page.status)
			require.NotContains(t, page.body, token)
			environment := append([]string{"ROADSIDE=" + origin}, append(throughXRoad[contract], variables...)...)
			succeeded := 0
			for _, found := range curlInReference.FindAllStringSubmatch(page.body, -1) {
				command := html.UnescapeString(found[1])
				if strings.Contains(command, "$SERVICE") && throughXRoad[contract] == nil {
					continue // The demo does not publish this contract.
				}
				answer := runCurl(t, command, environment)
				require.NotRegexp(t, wrongCall, answer, command)
				if regexp.MustCompile(`\nstatus 2\d\d$`).MatchString(answer) {
					succeeded++
				}
			}
			require.Positive(t, succeeded, contract)
		}
	}
}

// runCurl returns the answer's body and status. A variable that the environment lacks is 1.
func runCurl(t *testing.T, command string, environment []string) string {
	t.Helper()
	shell := exec.CommandContext(t.Context(), "sh", "-c", command+` -w '\nstatus %{http_code}'`)
	for _, variable := range shellVariable.FindAllStringSubmatch(command, -1) {
		shell.Env = append(shell.Env, variable[1]+"=1")
	}
	shell.Env = append(shell.Env, environment...)
	answer, err := shell.CombinedOutput()
	require.NoError(t, err, "%s: %s", command, answer)
	return string(answer)
}
