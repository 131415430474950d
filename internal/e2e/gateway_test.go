package e2e_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/testenv"
)

func TestTheGatewaysManualWorksAsPasted(t *testing.T) {
	t.Parallel()
	testenv.Program(t, "python3", "python3")
	followManual(t, "gateway.md")
}

const gatewaySections = `takeover_after: 1s
xroad: {listen: %q, insecure_plain_http: true}
gateway:
  publish:
    - {base: /pets/v1, description: pets.yaml, backend: %q, allow: [DEV/GOV/1/portal], remember_answers: 24h}
`

const feedings = `{openapi: 3.0.3, info: {title: Pets, version: "1"}, paths: {/feedings: {post: {}}}}`

// gatewaySite publishes one operation, and remembers its answers.
type gatewaySite struct {
	installation
	xroadAddress string
}

func installGateway(t *testing.T, database, backendURL string) gatewaySite {
	t.Helper()
	address := testenv.FreeAddress(t)
	site := install(t, "ehs", database, fmt.Sprintf(gatewaySections, address, backendURL))
	site.write("pets.yaml", feedings)
	return gatewaySite{installation: site, xroadAddress: address}
}

// feed returns the answer's body, which is empty if the call was cut off.
func (s gatewaySite) feed(key string) string {
	output, _ := exec.CommandContext(s.t.Context(), "curl", "-s", "-X", "POST", "-H", "Idempotency-Key: "+key,
		"-H", "X-Road-Client: DEV/GOV/1/portal", "http://"+s.xroadAddress+"/pets/v1/feedings").Output()
	return string(output)
}

func TestACallUnderWayAtAKillIsNeverMadeAgain(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		var calls atomic.Int64
		backend := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			number := calls.Add(1)
			if number == 2 {
				<-r.Context().Done()
			}
			fmt.Fprint(w, "call ", number)
		}))
		t.Cleanup(backend.Close)
		site := installGateway(t, newDatabase(t), backend.URL)
		process := site.serve()
		require.Equal(t, "call 1", site.feed("answered"))
		go site.feed("cut off")
		testenv.WaitFor(t, "the second call", func() bool { return calls.Load() == 2 })
		process.Kill()

		site.serve()
		require.Equal(t, "call 1", site.feed("answered"))
		require.Contains(t, site.feed("cut off"), "is unknown, and it is not made again")
		require.Regexp(t, `\n2 .* /pets/v1 +POST /feedings +DEV/GOV/1/portal`, site.output("gateway", "unknown"))
		require.Contains(t, site.run("status").Stdout, "The outcome of 1 call to /pets/v1 is unknown")
		require.Contains(t, site.run("gateway", "settle", "2").Stderr, "either --made or --not-made")
		site.output("gateway", "settle", "2", "--not-made")
		require.Equal(t, "call 3", site.feed("cut off"))
		require.Equal(t, "Removed 2 answers.\n", site.output("gateway", "purge"))
		require.Contains(t, site.feed("answered"), "not kept")
		site.output("status")
	})
}
