package e2e_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/sandbox"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/harness"
	"github.com/roadside-xroad/roadside/xroad"
)

// liveSandbox is the built binary, running the stand-ins.
type liveSandbox struct {
	installation
	process *harness.Process
}

// newSandbox has a folder with the certificates of VIS3, EHS and FAIS, and the file with a control section added.
func newSandbox(t *testing.T, sections string) installation {
	t.Helper()
	i := emptyInstallation(t)
	for _, party := range []string{"vis3", "ehs", "fais"} {
		i.writeCertificate(party+".pem", *testenv.Certificate(t, party))
	}
	i.config = i.write("sandbox.yaml", sections+"\ncontrol: {listen: '127.0.0.1:0'}\n")
	return i
}

func startSandbox(i installation) liveSandbox {
	i.t.Helper()
	process := i.start("sandbox")
	awaitOutput(i.t, process, "ready")
	require.False(i.t, process.Exited(), process.Log())
	return liveSandbox{installation: i, process: process}
}

func (s liveSandbox) address(section string) string {
	s.t.Helper()
	found := regexp.MustCompile(section + `: listens at (\S+)`).FindStringSubmatch(s.process.Log())
	require.NotNil(s.t, found, section)
	return found[1]
}

// sandboxAnswer is an answer of a stand-in, or of the control listener.
type sandboxAnswer struct {
	status int
	header http.Header
	body   string
}

func sendToSandbox(
	t *testing.T, via http.RoundTripper, method, url, body string, header ...string,
) (sandboxAnswer, error) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), method, url, strings.NewReader(body))
	require.NoError(t, err)
	for i := 0; i < len(header); i += 2 {
		request.Header.Set(header[i], header[i+1])
	}
	response, err := via.RoundTrip(request)
	if err != nil {
		return sandboxAnswer{}, err
	}
	defer response.Body.Close()
	content, err := io.ReadAll(response.Body)
	return sandboxAnswer{status: response.StatusCode, header: response.Header, body: string(content)}, err
}

// order calls the control listener, demands a status, and returns the answer's body.
func (s liveSandbox) order(status int, method, path, body string, header ...string) string {
	s.t.Helper()
	transport := &http.Transport{DisableKeepAlives: true}
	answer, err := sendToSandbox(s.t, transport, method, s.address("control")+path, body, header...)
	require.NoError(s.t, err)
	require.Equal(s.t, status, answer.status, answer.body)
	require.NotEmpty(s.t, answer.header.Get(sandbox.HeaderStandIn))
	return answer.body
}

// consumer makes one attempt at each call, and trusts the certificate that the sandbox has made.
func (s liveSandbox) consumer(client xroad.ClientID, party string) *xroad.Consumer {
	s.t.Helper()
	pins, err := xroad.LoadPins(s.path("ss.pem"))
	require.NoError(s.t, err)
	consumer, err := xroad.NewConsumer(xroad.ConsumerConfig{
		SecurityServer: s.address("security_server"),
		Client:         client,
		TLS:            xroad.ClientTLSConfig(testenv.Certificate(s.t, party), pins),
		Attempts:       1,
	})
	require.NoError(s.t, err)
	return consumer
}

const petsSandbox = `
security_server:
  listen: 127.0.0.1:0
  error_spelling: 7.7
  clients: [{id: TEST/GOV/2/vis3, certificates: [vis3.pem]}, {id: TEST/GOV/3/guest}]
  services:
    - id: TEST/GOV/1/ehs/pets
      url: %s/api
      allow: [TEST/GOV/2/vis3]
      rights: [{client: TEST/GOV/3/guest, endpoints: [GET /pets/*]}]`

func TestTheSandboxRelaysCallsAndSpoilsThemOnDemand(t *testing.T) {
	t.Parallel()
	var delivered atomic.Int64
	backEnd := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		delivered.Add(1)
		fmt.Fprint(w, r.URL.Path, " for ", r.Header.Get(xroad.HeaderClient))
	}))
	t.Cleanup(backEnd.Close)
	s := startSandbox(newSandbox(t, fmt.Sprintf(petsSandbox, backEnd.URL)))
	call := func(consumer *xroad.Consumer, method, path string) (sandboxAnswer, error) {
		return sendToSandbox(t, consumer, method, consumer.ServiceURL(ehsID.Service("pets"))+path, "")
	}
	failure := func(consumer *xroad.Consumer, method, path string) error {
		_, err := call(consumer, method, path)
		return err
	}
	vis3 := s.consumer(vis3ID, "vis3")
	guestID := xroad.ClientID{Instance: "TEST", MemberClass: "GOV", MemberCode: "3", Subsystem: "guest"}
	guest := s.consumer(guestID, "ehs")

	answer, err := call(vis3, http.MethodDelete, "/pets/7")
	require.NoError(t, err)
	require.Equal(t, "/api/pets/7 for TEST/GOV/2/vis3", answer.body)
	require.NotEmpty(t, answer.header.Get(sandbox.HeaderStandIn))
	require.NoError(t, failure(guest, http.MethodGet, "/pets/7"))
	require.ErrorContains(t, failure(guest, http.MethodDelete, "/pets/7"), "Server.ServerProxy.AccessDenied")
	require.ErrorIs(t, failure(s.consumer(vis3ID, "ehs"), http.MethodGet, "/pets/7"), xroad.ErrSSLAuthenticationFailed)

	const faults = "/security_server/faults"
	delivered.Store(0)
	s.order(200, "POST", faults, `{"method": "post", "error": "io_error", "after_delivery": true, "times": 1}`)
	s.order(200, "POST", faults, `{"path": "/pets/*", "client": "TEST/GOV/3/guest", "error": "ServiceDisabled"}`)
	require.ErrorIs(t, failure(vis3, http.MethodPost, "/pets"), xroad.ErrIO)
	require.EqualValues(t, 1, delivered.Load())
	require.NoError(t, failure(vis3, http.MethodPost, "/pets"))
	require.NoError(t, failure(vis3, http.MethodGet, "/pets/7"))
	require.ErrorIs(t, failure(guest, http.MethodGet, "/pets/7"), xroad.ErrServiceDisabled)
	require.ErrorIs(t, failure(guest, http.MethodGet, "/pets/8"), xroad.ErrServiceDisabled)
	require.Regexp(t, `"hits":1.*"hits":2`, s.order(200, "DELETE", faults, ""))
	require.NoError(t, failure(guest, http.MethodGet, "/pets/7"))
	s.order(200, "POST", faults, `{"error": "NetworkError", "origin": "consumer", "message": "no route", "times": 1}`)
	require.ErrorContains(t, failure(vis3, http.MethodGet, "/pets/7"), "Server.ClientProxy.NetworkError: no route")
	s.order(200, "POST", faults, `{"truncate": true}`)
	require.ErrorIs(t, failure(vis3, http.MethodGet, "/pets/7"), io.ErrUnexpectedEOF)

	for order, want := range map[string]string{
		``:                  "one JSON object",
		`{}`:                "want one of error",
		`{"eror": "x"}`:     "unknown field",
		`{"error": "Oops"}`: "there are AccessDenied",
		`{"delay": 5}`:      "delay cannot be a JSON number",
		`{"delay": "5"}`:    "with a unit",
		`{"delay": "1s", "service": "TEST/GOV/1/ehs/cats"}`: "no such service",
		`{"delay": "1s", "path": "pets"}`:                   "follows the service code",
		`{"delay": "1s", "times": -1}`:                      "negative",
	} {
		require.Regexp(t, "stand-in: .*"+want, s.order(400, "POST", faults, order))
	}
	require.Contains(t, s.order(404, "POST", "/faults", "{}"), "POST "+faults)
	s.order(403, "DELETE", faults, "", "Origin", "https://page.example")

	awaitOutput(t, s.process, "DELETE TEST/GOV/1/ehs/pets from TEST/GOV/3/guest: 500 Server.ServerProxy.AccessDenied")
	require.NoError(t, s.process.Stop())
	require.NotContains(t, s.process.Log(), "/pets/7")
	for line := range strings.Lines(s.process.Log()) {
		require.Regexp(t, `^stand-in `, line)
	}
	made := fileText(t, s.path("ss.pem"))
	s.editConfig("control: {", "control: {token: sesame, ")
	s.editConfig("error_spelling: 7.7", "metaservices: false")
	s = startSandbox(s.installation)
	_, err = s.consumer(vis3ID, "vis3").ListMethods(t.Context(), ehsID)
	require.ErrorContains(t, err, "unknown_service")
	require.Equal(t, made, fileText(t, s.path("ss.pem")))
	s.order(401, "GET", "/", "")
	require.Contains(t, s.order(200, "GET", "/", "", "Authorization", "Bearer sesame"), s.address("security_server"))

	require.NoError(t, os.Remove(s.path("ss.key")))
	require.Regexp(t, `security_server.key: .*ss.key is missing, but`, s.run("sandbox").Stderr)
}

const runningListSandbox = `
security_server:
  listen: 127.0.0.1:0
  clients: [{id: TEST/GOV/2/vis3, certificates: [vis3.pem]}]
  services:
    - id: TEST/GOV/1/ehs/e-voters
      description_url: https://%s/evoters/v1/openapi.yaml
      certificates: [ehs.pem]
      allow: [TEST/GOV/2/vis3]
collector: {listen: "127.0.0.1:0", client_certificates: [ehs.pem], votes: 30}`

const followingProvider = `evoters:
  allow: [TEST/GOV/2/vis3]
  collectors:
    - {election: RK, address: %q, server_name: votesorder.ivxv.invalid, root_ca: %q,
       certificate: tls.pem, key: tls.key, interval: 100ms}`

func TestTheSandboxCarriesVotesFromItsCollectorThroughAProviderThatStartsLater(t *testing.T) {
	t.Parallel()
	address := testenv.FreeAddress(t)
	s := startSandbox(newSandbox(t, fmt.Sprintf(runningListSandbox, address)))
	awaitOutput(t, s.process, "keeps trying to register")
	provider := fmt.Sprintf(followingProvider, s.address("collector"), s.path("collector.pem"))
	ehs := install(t, "ehs", testenv.SQLite(t), listenerSection(address)+provider)
	ehs.write("ss.pem", fileText(t, s.path("ss.pem")))
	ehs.serve()
	awaitOutput(t, s.process, "e-voters is registered")

	vis3 := s.consumer(vis3ID, "vis3")
	awaitLast := func(want string) {
		waitFor(t, want, func() bool {
			url := vis3.ServiceURL(ehsID.Service("e-voters")) + "/elections/RK/lastseqno"
			answer, err := sendToSandbox(t, vis3, http.MethodGet, url, "")
			require.NoError(t, err)
			return strings.Contains(answer.body, want)
		})
	}
	awaitLast(":30")
	require.Contains(t, s.order(200, "PATCH", "/collector", `{"votes": 45}`), `"votes":45`)
	awaitLast(":45")
	s.order(400, "PATCH", "/collector", `{"votes": -1}`)
}

const czechSandbox = `
registers: {listen: "127.0.0.1:0", client_certificates: [fais.pem]}
isds: {listen: "127.0.0.1:0", user: fais, password: sesame, boxes: [{id: urad001, ovm: "99999994"}]}`

const faisInTheSandbox = `bulk:
  requesters: [{ovm: "99999994", ais: 999001}]
  isss: {url: %[1]q, certificate: tls.pem, key: tls.key, root_ca: %[2]q}
  iszr: {url: %[1]q, certificate: tls.pem, key: tls.key, root_ca: %[2]q}
  tick: 50ms
  data_box: {url: "%[3]s/DS", root_ca: %[4]q, user: fais, password: sesame, interval: 100ms,
    seal: {certificate: tls.pem, key: tls.key}}`

func TestTheSandboxPlaysTheCzechSystems(t *testing.T) {
	t.Parallel()
	testenv.NeedLibxml2(t)
	s := startSandbox(newSandbox(t, czechSandbox))
	sections := fmt.Sprintf(faisInTheSandbox,
		s.address("registers"), s.path("registers.pem"), s.address("isds"), s.path("isds.pem"))
	fais := install(t, "fais", testenv.SQLite(t), sections)

	refusal := fmt.Sprintf(`{"service": "G11", "subject": %q, "refuse": "NENALEZENO"}`, registers.ICO(2))
	s.order(200, "POST", "/registers/faults", refusal)
	s.order(200, "POST", "/isds/faults", `{"operation": "MessageDownload", "maintenance": true, "times": 1}`)
	s.order(200, "PUT", "/registers/load", `{"load": 3}`)
	request := registers.Request{ID: "1", Write: true, Rows: registers.Rows("ico", registers.ICO, 1, 2)}
	message, err := json.Marshal(databox.Message{
		Envelope: databox.Envelope{From: "urad001"},
		Files:    []databox.File{{Name: "request.xml", Content: request.XML()}},
	})
	require.NoError(t, err)
	s.order(200, "POST", "/isds/received", string(message))
	fais.serve()
	waitFor(t, "the result", func() bool { return strings.Contains(s.order(200, "GET", "/isds/sent", ""), "výsledek") })
	require.JSONEq(t, fmt.Sprintf(`{%q: 1}`, registers.ICO(1)), s.order(200, "GET", "/registers/writes", ""))
	require.Contains(t, s.order(200, "GET", "/isds/faults", ""), `"hits":1`)

	pins, err := xroad.LoadPins(s.path("registers.pem"))
	require.NoError(t, err)
	asFAIS := &http.Transport{TLSClientConfig: xroad.ClientTLSConfig(testenv.Certificate(t, "fais"), pins)}
	const empty = `<Envelope xmlns="http://schemas.xmlsoap.org/soap/envelope/"><Body><CtiData/></Body></Envelope>`
	answer, err := sendToSandbox(t, asFAIS, "POST", s.address("registers")+"/G1", empty, "SOAPAction", `"gsbCtiData"`)
	require.NoError(t, err)
	require.Contains(t, answer.body, egov.InvalidRequest)

	require.Contains(t, s.order(400, "POST", "/registers/faults", `{"down": "ROB"}`), "down is ISSS")
	require.Contains(t, s.order(400, "POST", "/isds/received", `{"from": "urad001"}`), "needs files")
}
