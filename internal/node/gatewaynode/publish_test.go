package gatewaynode_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/gateway"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/internal/pki/pemfile"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

const form = "Content-Type: application/x-www-form-urlencoded"

func TestARequestAndItsAnswerPassUntouched(t *testing.T) {
	t.Parallel()
	backend := newBackend(t)
	backend.answerWith(func(w http.ResponseWriter, _ *http.Request) {
		w.Header()["Content-Type"] = nil
		w.Header().Set("Location", "/api/pets/7")
		w.Header().Set("Set-Cookie", "session=1")
		w.Header().Set("X-Road-Error", "Server.Forged")
		w.WriteHeader(http.StatusSeeOther)
		fmt.Fprint(w, "<html>")
	})
	s := publishOnSQLite(t, backend, "")
	const body = "{ \"name\" : \"R\\u0065x\", \"id\": 7 }\n"
	answer := s.call("POST /pets?b=%7e&a=1+2", body,
		"Content-Type: Application/JSON; charset=utf-8", "Authorization: Bearer theirs", "X-Forwarded-For: 192.0.2.1",
		"X-Road-Represented-Party: COM/9", "X-Twice: 1", "X-Twice: 2", "X-Road-Client: DEV/GOV/1/p%6Frtal",
		"X-Api-Key: forged", "X_Api_Key: forged", "X_Road_Client: "+clinic,
		"Connection: X-Road-Client, X-Api-Key, Upgrade", "Upgrade: websocket",
	).answered(http.StatusSeeOther)

	require.Equal(t, []received{{line: "POST /api/pets?b=%7e&a=1+2", body: body, header: http.Header{
		"Content-Type":             {"Application/JSON; charset=utf-8"},
		"Content-Length":           {fmt.Sprint(len(body))},
		"Authorization":            {"Bearer theirs"},
		"X-Forwarded-For":          {"192.0.2.1"},
		"X-Road-Represented-Party": {"COM/9"},
		"X-Twice":                  {"1", "2"},
		"X-Road-Client":            {portal},
		"X-Api-Key":                {"sesame"},
	}}}, backend.received())
	answer.header.Del("Date")
	require.Equal(t, http.Header{"Location": {"/api/pets/7"}, "Content-Length": {"6"}}, answer.header)
	require.Equal(t, "<html>", answer.body)

	backend.answerWith(nil)
	requests := []string{"GET /photos/j%C3%A4nes%3B1", "GET /pets?tag=a&tag=b", "GET /cats", "POST /feedings"}
	for _, request := range requests {
		s.call(request, "").answered(http.StatusOK)
		require.Equal(t, strings.Replace(request, " ", " /api", 1), backend.last().line)
	}
	s.call("POST /pets", "name=Rex", form).answered(http.StatusOK)
	s.call("PATCH /pets/7", "name=Rex&owners[a]=1", form).answered(http.StatusOK)
}

func TestWhatTheDescriptionDoesNotAllowNeverReachesTheBackEnd(t *testing.T) {
	t.Parallel()
	backend := newBackend(t)
	s := publishOnSQLite(t, backend, "max_body_bytes: 100")
	for _, c := range []struct {
		request, body, headers string
		status                 int
		message                string
	}{
		{request: "GET /admin", status: 404, message: "no such path"},
		{request: "GET /pets/", status: 404, message: "no such path"},
		{request: "PUT /pets/7", status: 405, message: "no such method"},
		{request: "OPTIONS /pets", status: 405, message: "no such method"},
		{request: "GET /pets/rex", message: "id: is not a valid integer"},
		{request: "GET /pets?limit=101", message: "limit: number must be at most 100"},
		{request: "GET /pets?limit=1&limit=101", message: "limit: is given more than once"},
		{request: "GET /pets?a=1;limit=101", message: "semicolon"},
		{request: "GET /pets?filter=%7B", message: "filter: "},
		{request: "GET /pets", headers: "X-Size: 1\nX-Size: a", message: "X-Size: is given more than once"},
		{request: "GET /photos/..;", message: "semicolon"},
		{request: "GET /photos/a;b", message: "semicolon"},
		{request: "POST /feedings", headers: "X-HTTP-Method-Override: DELETE", message: "could change the method"},
		{request: "POST /feedings", headers: "X_Original_URL: /admin", message: "could change the method"},
		{request: "POST /feedings?_method=DELETE", message: "could change the method"},
		{request: "POST /pets", headers: asJSON, message: "body: is required"},
		{request: "POST /pets", body: rex, message: "needs the Content-Type"},
		{request: "POST /pets", body: rex, headers: "Content-Type: text/plain", message: "needs the Content-Type"},
		{request: "POST /pets", body: rex, headers: asJSON + "\n" + form, message: "more than once"},
		{request: "POST /pets", body: rex, headers: asJSON + "\nContent-Encoding: gzip", message: "compressed"},
		{request: "POST /pets", body: `{}`, headers: asJSON, message: `"name" is missing`},
		{request: "POST /pets", body: `{"name":"Dr No"}`, headers: asJSON, message: "name: string doesn't match"},
		{request: "POST /pets", body: `{"name":`, headers: asJSON, message: "not well-formed"},
		{request: "POST /pets", body: rex + rex, headers: asJSON, message: "body: "},
		{request: "POST /pets", body: `{"name":7,"name":"Rex"}`, headers: asJSON, message: "body: "},
		{request: "POST /pets", body: "{\"name\":\"R\xe4x\"}", headers: asJSON, message: "not UTF-8"},
		{request: "POST /pets", body: `{"name":"Rex","owners":{"Testija":""}}`, headers: asJSON, message: "Testija"},
		{request: "POST /pets", body: "name=Rex&name=dr", headers: form, message: "name: is given more than once"},
		{request: "POST /pets", body: "name=rex", headers: form, message: "name: string doesn't match"},
		{request: "POST /pets", body: strings.Repeat(rex, 10), headers: asJSON, status: 413, message: "100 bytes"},
		{request: "POST /feedings", body: strings.Repeat("x", 101), status: 413, message: "100 bytes"},
	} {
		if c.status == 0 {
			c.status = http.StatusBadRequest
		}
		headers := strings.FieldsFunc(c.headers, func(r rune) bool { return r == '\n' })
		s.call(c.request, c.body, headers...).failed(c.status, gateway.NotMade, c.message)
	}
	require.Equal(t, "DELETE, GET, PATCH", s.call("PUT /pets/7", "").header.Get("Allow"))
	for _, path := range []string{"/photos/..", "/photos/%2e%2e", "/photos/a%2Fb", "//pets"} {
		require.Equal(t, http.StatusBadRequest, s.call("GET "+path, "").status, path)
	}
	twoClients := s.call("GET /pets", "", "X-Road-Client: "+portal, "X-Road-Client: "+clinic)
	require.Equal(t, http.StatusBadRequest, twoClients.status)
	require.Equal(t, http.StatusForbidden, s.call("GET /pets", "", "X-Road-Client: DEV/COM/9/stranger").status)

	require.Empty(t, backend.received())
	require.Contains(t, s.awaitConcern(gateway.ClientRefused).Summary, "DEV/COM/9/stranger was refused 1 call")
	require.NotRegexp(t, "Testija|Dr No|/rex", s.log.String())
}

func TestOpenAPI31IsValidatedAndQuotesNoValue(t *testing.T) {
	t.Parallel()
	s := start(t, testenv.SQLite(t), publishing(t, "pets-3.1.json", newBackend(t).URL, ""))
	s.call("POST /pets", `{"name":null,"kind":"dog"}`, asJSON).answered(http.StatusOK)
	for body, message := range map[string]string{
		`{}`:                            `property "name" is missing`,
		`{"name":"Testija"}`:            `name: breaks the rule "pattern"`,
		`{"name":"R","kind":"Testija"}`: `kind: breaks the rule "const"`,
		`{"name":"R","age":0}`:          `age: breaks the rule "exclusiveMinimum"`,
		`{"name":"Testija","age":0}`:    `breaks the rule`,
	} {
		answer := s.call("POST /pets", body, asJSON)
		answer.failed(http.StatusBadRequest, gateway.NotMade, message)
		require.NotContains(t, answer.body, "Testija")
	}
	require.Contains(t, s.call("GET /openapi.json", "").body, `"openapi":"3.1.0"`)
}

func TestTheDescriptionIsServedAsASecurityServerNeedsIt(t *testing.T) {
	t.Parallel()
	s := publishOnSQLite(t, newBackend(t), "")
	for name, contentType := range map[string]string{"yaml": "application/x-yaml", "json": "application/json"} {
		served := send(t, s.URL(node.XRoadListener), "GET /pets/v1/openapi."+name, "").answered(http.StatusOK)
		require.Equal(t, contentType, served.header.Get("Content-Type"))
		require.NotRegexp(t, `backend\.invalid|X-Api-Key|[*&]list`, served.body)
		document, err := openapi3.NewLoader().LoadFromData([]byte(served.body))
		require.NoError(t, err)
		require.NoError(t, document.Validate(t.Context(), openapi3.DisableSchemaPatternValidation()))
		require.Equal(t, "/pets/v1", document.Servers[0].URL)
		require.NotNil(t, document.Paths.Value("/cats").Get)
	}
}

func TestABodyThatIsNotValidatedIsStreamed(t *testing.T) {
	t.Parallel()
	half := strings.Repeat("x", 1<<20)
	halfArrived := make(chan struct{})
	backend := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		first, _ := io.CopyN(io.Discard, r.Body, int64(len(half)/2))
		close(halfArrived)
		rest, _ := io.Copy(io.Discard, r.Body)
		fmt.Fprint(w, first+rest, half)
	}))
	t.Cleanup(backend.Close)
	s := start(t, testenv.SQLite(t), publishing(t, "pets.yaml", backend.URL, ""))
	conn := begin(t, s.URL(node.XRoadListener), "PUT /pets/v1/photos/rex", half,
		"X-Road-Client: "+portal, "Content-Type: image/png", fmt.Sprint("Content-Length: ", 2*len(half)))
	<-halfArrived
	_, err := io.WriteString(conn, half)
	require.NoError(t, err)
	require.Equal(t, fmt.Sprint(2*len(half), half), readReply(t, conn).answered(http.StatusOK).body)
}

func TestAStreamedBodyOverTheLimitNeverArrivesWhole(t *testing.T) {
	t.Parallel()
	backend := newBackend(t)
	s := publishOnSQLite(t, backend, "max_body_bytes: 10")
	s.call("POST /feedings", "b\r\n12345678901\r\n0\r\n\r\n", "Transfer-Encoding: chunked").
		failed(http.StatusRequestEntityTooLarge, gateway.Unknown, "10 bytes")
	require.Empty(t, backend.received())
}

func TestABackEndThatFailsIsNeverTakenToHaveAnswered(t *testing.T) {
	t.Parallel()
	backend := newBackend(t)
	s := publishOnSQLite(t, backend, "")
	breakOffAfter := func(bytes int) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) {
			fmt.Fprint(w, strings.Repeat("x", bytes))
			_ = http.NewResponseController(w).Flush()
			hangUp(w, r)
		}
	}
	backend.answerWith(breakOffAfter(1 << 20))
	require.Error(t, s.call("GET /pets", "").broken)
	backend.answerWith(breakOffAfter(10))
	s.call("GET /pets", "").failed(http.StatusBadGateway, gateway.Unknown, "no whole answer")

	// Go's transport would repeat this by itself on a connection that it has used before.
	backend.answerWith(nil)
	s.call("POST /feedings", "", "Idempotency-Key: 1").answered(http.StatusOK)
	backend.answerWith(hangUp)
	s.call("POST /feedings", "", "Idempotency-Key: 2").failed(http.StatusBadGateway, gateway.Unknown, "is unknown")
	require.Len(t, backend.received(), 4)

	backend.answerWith(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusInternalServerError) })
	s.call("GET /pets/7", "").answered(http.StatusInternalServerError)
	s.call("GET /pets/7", "").answered(http.StatusInternalServerError)
	found := s.awaitConcern(gateway.BackendFailing)
	require.Equal(t, concern.Critical, found.Severity)
	require.Equal(t, "it answered 500 to GET /pets/{id}", found.Cause)
	backend.answerWith(nil)
	s.call("GET /pets/7", "").answered(http.StatusOK)
	s.awaitNoConcern()

	away := start(t, testenv.SQLite(t), publishing(t, "pets.yaml", "http://"+testenv.FreeAddress(t), ""))
	answer := away.call("POST /pets", rex, asJSON)
	answer.failed(http.StatusBadGateway, gateway.NotMade, "cannot be reached")
	require.NotContains(t, answer.body, "127.0.0.1")
}

func TestASilentBackEndIsGivenUpOn(t *testing.T) {
	t.Parallel()
	backend := newBackend(t)
	backend.answerWith(staySilent)
	s := publishOnSQLite(t, backend, "timeout: 3s")
	s.call("POST /pets", rex, asJSON).failed(http.StatusGatewayTimeout, gateway.Unknown, "within 3s")
}

func TestAClientOverItsRateHoldsUpNoOther(t *testing.T) {
	t.Parallel()
	backend := newBackend(t)
	s := publishOnSQLite(t, backend, "calls_per_second: 1")
	passed := 0
	answer := s.call("GET /pets", "")
	for answer.status == http.StatusOK {
		passed++
		answer = s.call("GET /pets", "")
	}
	answer.failed(http.StatusTooManyRequests, gateway.NotMade, "limit of 1")
	require.Equal(t, "1", answer.header.Get("Retry-After"))
	require.Len(t, backend.received(), passed)
	s.call("GET /pets", "", "X-Road-Client: "+clinic).answered(http.StatusOK)
}

func TestABackEndBehindTLSIsVerified(t *testing.T) {
	t.Parallel()
	backend := httptest.NewTLSServer(new(backend))
	t.Cleanup(backend.Close)
	unverified := start(t, testenv.SQLite(t), publishing(t, "pets.yaml", backend.URL, ""))
	unverified.call("GET /pets", "").failed(http.StatusBadGateway, gateway.NotMade, "cannot be reached")

	authority := testenv.WriteTemp(t, "ca.pem", pemfile.Certificate(backend.TLS.Certificates[0]))
	keys := fmt.Sprintf("backend_tls: {root_ca: %q}", authority)
	verified := start(t, testenv.SQLite(t), publishing(t, "pets.yaml", backend.URL, keys))
	verified.call("GET /pets", "").answered(http.StatusOK)
}
