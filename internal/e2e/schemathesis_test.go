package e2e_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/api"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
)

// fuzzedListener is one of a node's listeners, with what Schemathesis needs to be let in there.
type fuzzedListener struct {
	name, url string
	client    apitest.Client
	// scheme is the security scheme that applies on the listener.
	scheme string
	args   []string
}

func (n *stockedNode) listeners() []fuzzedListener {
	n.writeKeyPair("caller", *testenv.Certificate(n.t, "security server"))
	return []fuzzedListener{
		{
			name:   "xroad",
			url:    "https://" + n.xroadAddress,
			client: n.throughXRoad,
			scheme: "XRoadClient",
			args: []string{
				"--header", "X-Road-Client: " + vis3ID.String(), "--tls-verify", n.path("tls.pem"),
				"--request-cert", n.path("caller.pem"), "--request-cert-key", n.path("caller.key"),
			},
		},
		{
			name:   "admin",
			url:    n.adminURL(),
			client: n.admin(""),
			scheme: "AdminToken",
			args:   []string{"--header", "Authorization: Bearer " + adminToken},
		},
	}
}

//nolint:paralleltest // The runs share one node, and their order is part of what makes them repeatable.
func TestSchemathesisFindsNoFaultInAnyContract(t *testing.T) {
	program := os.Getenv("ROADSIDE_SCHEMATHESIS")
	if program == "" {
		t.Skip("only make test-interop runs this test")
	}
	node := newStockedNode(t)
	listeners := node.listeners()
	for _, contract := range api.All() {
		t.Run(string(contract), func(t *testing.T) {
			written, err := contract.Load(t.Context())
			require.NoError(t, err)
			base := written.Servers[0].URL
			earlier := len(node.process.Log())
			for _, listener := range listeners {
				served := listener.client.Get(base + "/openapi.json")
				if served.Status == http.StatusOK {
					runSchemathesis(t, program, listener, served.Body, node.ids[contract])
				}
			}
			assertEachOperationWasReached(t, node.process.Log()[earlier:], written)
		})
	}
}

func runSchemathesis(t *testing.T, program string, listener fuzzedListener, description string, ids knownIDs) {
	t.Helper()
	document, err := openapi3.NewLoader().LoadFromData([]byte(description))
	require.NoError(t, err)
	document.Security = openapi3.SecurityRequirements{{listener.scheme: {}}}
	ids.setAsExamples(document)
	stocked, err := document.MarshalJSON()
	require.NoError(t, err)

	files := emptyInstallation(t)
	settings := fileText(t, "testdata", "schemathesis.toml") + pathSettings(t, document)
	config := files.write("schemathesis.toml", settings)
	args := []string{
		"--config-file", config, "--no-color",
		"run", files.write("openapi.json", string(stocked)), "--url", listener.url + document.Servers[0].URL,
	}
	cmd := exec.CommandContext(t.Context(), program, append(args, listener.args...)...)
	cmd.Dir = files.dir
	// Python would otherwise order its sets differently in each run.
	cmd.Env = append(os.Environ(), "PYTHONHASHSEED=0", "NO_PROXY=127.0.0.1")
	output, err := cmd.CombinedOutput()
	if assert.NoError(t, err, "on the %s listener:\n%s", listener.name, output) {
		t.Logf("%s: %s", listener.name, regexp.MustCompile(`\d+ generated.*`).Find(output))
	}
}

// setAsExamples gives the parameters the known ids as examples. Schemathesis sends those, and varies all else.
func (ids knownIDs) setAsExamples(document *openapi3.T) {
	for _, item := range document.Paths.Map() {
		for _, operation := range item.Operations() {
			if body, known := ids[operation.OperationID+" body"]; known {
				operation.RequestBody.Value.Content["application/json"].Example = body
			}
			for i, shared := range operation.Parameters {
				parameter := *shared.Value
				id, known := ids[operation.OperationID+" "+parameter.Name]
				if !known {
					id, known = ids[parameter.Name]
				}
				if known {
					parameter.Example = id
					operation.Parameters[i] = &openapi3.ParameterRef{Value: &parameter}
				}
			}
		}
	}
}

// pathSettings returns the settings under which most random requests have their path's examples, which are known ids.
func pathSettings(t *testing.T, document *openapi3.T) string {
	t.Helper()
	var settings []string
	for _, item := range document.Paths.Map() {
		for _, operation := range item.Operations() {
			var dictionaries, bindings string
			for _, parameter := range operation.Parameters {
				if parameter.Value.In != openapi3.ParameterInPath {
					continue
				}
				id, err := json.Marshal(parameter.Value.Example)
				require.NoError(t, err)
				name := operation.OperationID + "_" + parameter.Value.Name
				dictionaries += fmt.Sprintf("[dictionaries.%s]\nvalues = [%s]\n", name, id)
				const binding = "'path.%s' = {dictionary = %q, probability = 0.8}\n"
				bindings += fmt.Sprintf(binding, parameter.Value.Name, name)
			}
			if bindings == "" {
				continue
			}
			const selection = "[[operations]]\ninclude-operation-id = %q\n[operations.parameters]\n"
			settings = append(settings, dictionaries+fmt.Sprintf(selection, operation.OperationID)+bindings)
		}
	}
	slices.Sort(settings)
	return strings.Join(settings, "")
}

// assertEachOperationWasReached reads from a log that no operation was only ever refused as unknown or malformed.
func assertEachOperationWasReached(t *testing.T, log string, document *openapi3.T) {
	t.Helper()
	for path, item := range document.Paths.Map() {
		for method, operation := range item.Operations() {
			if operation.Extensions["x-log-failures-only"] == true {
				continue // The log cannot show that it has succeeded.
			}
			// A 409 or a 410 is about a thing that was found, and a 422 about a request that was stored.
			reached := `2\d\d|409|410|422`
			if body := operation.RequestBody; body != nil && body.Value.Content["*/*"] != nil {
				// Random bytes are no document, but it is the service that says so.
				reached += "|400"
			}
			request := regexp.QuoteMeta(fmt.Sprintf(`"method":%q,"route":%q`, method, document.Servers[0].URL+path))
			found := regexp.MustCompile(request + `,"status":(` + reached + `)`).MatchString(log)
			assert.True(t, found, "no call of %s found anything: give the node what it needs", operation.OperationID)
		}
	}
}
