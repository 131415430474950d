package gatewaynode_test

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/diagnosis"
	"github.com/roadside-xroad/roadside/internal/gateway"
	"github.com/roadside-xroad/roadside/internal/node/gatewaynode"
	"github.com/roadside-xroad/roadside/internal/pki/pemfile"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/xroad"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

const petsID = "DEV/GOV/2/zoo/pets"

func securityServer(t *testing.T, backend *backend, spelling xroadtest.Spelling) *xroadtest.Server {
	t.Helper()
	certificate := testenv.Certificate(t, "security server")
	server, err := xroadtest.Start(xroadtest.Config{Certificate: certificate, Spelling: spelling})
	require.NoError(t, err)
	t.Cleanup(server.Close)
	client, err := xroad.ParseClientID(portal)
	require.NoError(t, err)
	service, err := xroad.ParseServiceID(petsID)
	require.NoError(t, err)
	server.AddClient(xroadtest.Client{ID: client, Certificates: xroad.Pins{testenv.Certificate(t, "portal").Leaf}})
	require.NoError(t, server.AddService(t.Context(), xroadtest.Service{ID: service, URL: backend.URL + "/api"}))
	server.Grant(client, service)
	return server
}

// keyPair writes a party's files, and returns the keys that name them.
func keyPair(t *testing.T, pair tls.Certificate) string {
	t.Helper()
	base := filepath.Join(t.TempDir(), "tls")
	require.NoError(t, pemfile.Write(base, pair))
	return fmt.Sprintf("certificate: %q, key: %q", base+".pem", base+".key")
}

func consume(t *testing.T, serverURL, furtherKeys string) *site {
	t.Helper()
	pin := testenv.WriteTemp(t, "ss.pem", pemfile.Certificate(*testenv.Certificate(t, "security server")))
	return start(t, testenv.SQLite(t), fmt.Sprintf(`gateway:
  consume: {listen: "127.0.0.1:0", security_server: %q, security_server_certificates: %q, %s,
    client: %s, services: {pets: %s, cats: DEV/GOV/2/zoo/cats}, %s}
`, serverURL, pin, keyPair(t, *testenv.Certificate(t, "portal")), portal, petsID, furtherKeys))
}

func (s *site) ask(request, body string, headers ...string) reply {
	s.t.Helper()
	return send(s.t, s.URL(gatewaynode.ConsumeListener), request, body, headers...)
}

// failAlways has each call fail, and counts the attempts.
func failAlways(server *xroadtest.Server, fault xroadtest.Fault) *atomic.Int64 {
	var attempts atomic.Int64
	server.Inject(func(xroadtest.Call) xroadtest.Fault {
		attempts.Add(1)
		return fault
	})
	return &attempts
}

func TestAPlainProgramCallsXRoad(t *testing.T) {
	t.Parallel()
	backend := newBackend(t)
	s := consume(t, securityServer(t, backend, xroadtest.SpellingFrom78).URL(), "")
	answer := s.ask("POST /pets/j%C3%A4nes?a=%7e", rex, asJSON, "Authorization: Bearer ours", "X-Road-Client: "+clinic)
	require.Equal(t, "call 1", answer.answered(http.StatusOK).body)
	got := backend.last()
	require.Equal(t, "POST /api/j%C3%A4nes?a=%7e", got.line)
	require.JSONEq(t, rex, got.body)
	require.Equal(t, []string{portal}, got.header["X-Road-Client"])
	require.Equal(t, "Bearer ours", got.header.Get("Authorization"))
	s.ask(`GET /pets?a={"b":[1]}`, "").answered(http.StatusOK)
	require.Equal(t, "GET /api?a=%7B%22b%22:[1]%7D", backend.last().line)

	for _, status := range []int{http.StatusFound, http.StatusNotFound, http.StatusServiceUnavailable} {
		backend.answerWith(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(status) })
		s.ask("GET /pets/7", "").answered(status)
	}
	require.Len(t, backend.received(), 5, "a provider's own answer is never repeated")
}

func TestWhatWouldNotArriveAsMeantIsRefused(t *testing.T) {
	t.Parallel()
	backend := newBackend(t)
	s := consume(t, securityServer(t, backend, xroadtest.SpellingFrom78).URL(), "max_body_bytes: 10")
	s.ask("GET /dogs/7", "").failed(http.StatusNotFound, gateway.NotMade, "cats, pets")
	s.ask("GET /pets/../cats", "").failed(http.StatusBadRequest, gateway.NotMade, "dot segment")
	s.ask("GET /pets%2F..%2Fcats", "").failed(http.StatusBadRequest, gateway.NotMade, "encoded slash")
	for _, path := range []string{"Mari%20Testija", "a..b", "%5B1%5D", "a|b", "%FF"} {
		s.ask("GET /pets/"+path, "").failed(http.StatusBadRequest, gateway.NotMade, "X-Road carries no path")
	}
	s.ask("GET /pets?a=5%", "").failed(http.StatusBadRequest, gateway.NotMade, "%25")
	s.ask("GET /pets", "", "X-Road-Security-Server: a").failed(http.StatusBadRequest, gateway.NotMade, "INSTANCE")
	s.ask("GET /pets", "", "X-Road-Represented-Party: a/b/c").failed(http.StatusBadRequest, gateway.NotMade, "CLASS")
	s.ask("DELETE /pets/7", "x").failed(http.StatusBadRequest, gateway.NotMade, "drop the body")
	s.ask("PROPFIND /pets/7", "").failed(http.StatusMethodNotAllowed, gateway.NotMade, "method")
	s.ask("PUT /pets/7", rex).failed(http.StatusRequestEntityTooLarge, gateway.NotMade, "10 bytes")
	for _, header := range []string{"Host: pages.example", "Host: localhost.pages.example:80"} {
		s.ask("GET /pets/7", "", header).failed(http.StatusForbidden, gateway.NotMade, "Host")
	}
	for _, header := range []string{"Origin: https://pages.example", "Origin: null", "Sec-Fetch-Site: cross-site"} {
		s.ask("GET /pets/7", "", header).failed(http.StatusForbidden, gateway.NotMade, "Origin")
	}
	require.Empty(t, backend.received())
	s.ask("GET /pets/7", "", "Host: localhost:1", "Origin: http://localhost:1").answered(http.StatusOK)
	s.ask("GET /pets/7", "", "Host: [::1]:1").answered(http.StatusOK)
}

func TestARequestThatTheOwnServerFindsTooLargeWasNotMade(t *testing.T) {
	t.Parallel()
	s := consume(t, securityServer(t, newBackend(t), xroadtest.SpellingFrom78).URL(), "")
	tooLong := s.ask("POST /pets", "", "Authorization: "+strings.Repeat("x", 9000))
	require.Contains(t, tooLong.failed(http.StatusBadGateway, gateway.NotMade, "431").Remedy, "8 KiB")
	tooLarge := s.ask("POST /pets", strings.Repeat("x", xroad.DefaultMaxBodyBytes+1))
	require.Contains(t, tooLarge.failed(http.StatusBadGateway, gateway.NotMade, "").Remedy, "make it smaller")
}

func TestAProxyWithTLSAndAToken(t *testing.T) {
	t.Parallel()
	backend := newBackend(t)
	own, err := xroad.GenerateCertificate("proxy", "proxy.example")
	require.NoError(t, err)
	keys := "token: 0123456789abcdef, tls: {" + keyPair(t, own) + "}"
	s := consume(t, securityServer(t, backend, xroadtest.SpellingFrom78).URL(), keys)
	roots := x509.NewCertPool()
	roots.AddCert(own.Leaf)
	transport := &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots, ServerName: "proxy.example"}}
	t.Cleanup(transport.CloseIdleConnections)
	for token, status := range map[string]int{"": 401, "0123456789abcde": 401, "0123456789abcdef": 200} {
		url := s.URL(gatewaynode.ConsumeListener) + "/pets/7"
		request := httptest.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
		request.Host = "proxy.example"
		request.Header.Set("Roadside-Token", token)
		response, err := transport.RoundTrip(request)
		require.NoError(t, err)
		require.NoError(t, response.Body.Close())
		require.Equal(t, status, response.StatusCode)
	}
	require.Len(t, backend.received(), 1)
	require.NotContains(t, backend.last().header, "Roadside-Token")
}

func TestXRoadsErrorsGetAStatusALegAndARemedy(t *testing.T) {
	t.Parallel()
	spellings := []xroadtest.Spelling{xroadtest.SpellingFrom78, xroadtest.SpellingBefore78, xroadtest.SpellingMixed}
	for _, spelling := range spellings {
		server := securityServer(t, newBackend(t), spelling)
		s := consume(t, server.URL(), "")
		for fault, wanted := range map[xroad.Fault]struct {
			status  int
			outcome gateway.Outcome
			leg     diagnosis.Leg
		}{
			xroad.ErrAccessDenied:       {status: 403, outcome: gateway.NotMade, leg: diagnosis.AccessRights},
			xroad.ErrServiceDisabled:    {status: 503, outcome: gateway.NotMade, leg: diagnosis.ToProvider},
			xroad.ErrOutdatedGlobalConf: {status: 503, outcome: gateway.NotMade, leg: diagnosis.BetweenServers},
			xroad.ErrNetwork:            {status: 502, outcome: gateway.Unknown, leg: diagnosis.ToProvider},
			xroad.ErrInternal:           {status: 502, outcome: gateway.Unknown, leg: diagnosis.BetweenServers},
		} {
			attempts := failAlways(server, xroadtest.Fault{Error: fault})
			failure := s.ask("POST /pets/10001010013", rex).failed(wanted.status, wanted.outcome, "security server")
			require.Equal(t, wanted.leg, failure.Leg, fault)
			require.NotEmpty(t, failure.Remedy)
			require.NotEmpty(t, failure.SecurityServer.Type)
			require.EqualValues(t, 1, attempts.Load())
		}
		failure := s.ask("GET /cats/7", "").failed(http.StatusBadGateway, gateway.NotMade, "")
		require.Contains(t, failure.Remedy, "gateway.consume.services.cats")
		require.Equal(t, "pets", s.awaitConcern(gateway.ServiceFailing).Subject)
		require.NotContains(t, s.log.String(), "10001010013")
	}
}

func TestASilentProviderIsA504(t *testing.T) {
	t.Parallel()
	backend := newBackend(t)
	backend.answerWith(staySilent)
	s := consume(t, securityServer(t, backend, xroadtest.SpellingFrom78).URL(), "timeout: 4s")
	failure := s.ask("GET /pets/7", "").failed(http.StatusGatewayTimeout, gateway.Unknown, "")
	require.Equal(t, diagnosis.ToProvider, failure.Leg)
}

func TestOnlyWhatIsSafeIsRepeated(t *testing.T) {
	t.Parallel()
	backend := newBackend(t)
	first := securityServer(t, backend, xroadtest.SpellingFrom78)
	second := securityServer(t, backend, xroadtest.SpellingFrom78)
	s := consume(t, first.URL(), "fallback_security_server: "+second.URL())
	for _, fault := range []xroadtest.Fault{
		{Error: xroad.ErrIO, AfterDelivery: true}, {Disconnect: true, AfterDelivery: true}, {Truncate: true},
	} {
		for request, repeats := range map[string]bool{"POST /pets": false, "PATCH /pets": false, "PUT /pets": true} {
			for _, headers := range [][]string{nil, {keyA}} {
				before := len(backend.received())
				var struck atomic.Bool
				once := func(xroadtest.Call) xroadtest.Fault {
					if struck.Swap(true) {
						return xroadtest.Fault{}
					}
					return fault
				}
				first.Inject(once)
				second.Inject(once)
				answer := s.ask(request, rex, headers...)
				got := backend.received()[before:]
				if !repeats && headers == nil {
					answer.failed(http.StatusBadGateway, gateway.Unknown, "")
					require.Len(t, got, 1)
					continue
				}
				answer.answered(http.StatusOK)
				require.Equal(t, "true", answer.header.Get("Roadside-Repeated"))
				require.Len(t, got, 2)
				require.Equal(t, got[0].header.Get(xroad.HeaderID), got[1].header.Get(xroad.HeaderID))
			}
		}
	}
}

func TestTheTransportRepeatsNoPostByItself(t *testing.T) {
	t.Parallel()
	backend := newBackend(t)
	server := securityServer(t, backend, xroadtest.SpellingFrom78)
	s := consume(t, server.URL(), "")
	for _, header := range []string{"X-Idempotency-Key: 1", "Idempotency-Key: "} {
		server.Inject(nil)
		s.ask("GET /pets", "").answered(http.StatusOK)
		attempts := failAlways(server, xroadtest.Fault{Disconnect: true, AfterDelivery: true})
		s.ask("POST /pets", "", header).failed(http.StatusBadGateway, gateway.Unknown, "")
		require.EqualValues(t, 1, attempts.Load())
	}
}

func TestARefusalOfARepeatDoesNotDenyTheFirstAttempt(t *testing.T) {
	t.Parallel()
	backend := newBackend(t)
	server := securityServer(t, backend, xroadtest.SpellingFrom78)
	s := consume(t, server.URL(), "")
	for _, refuse := range []http.HandlerFunc{
		func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusTooManyRequests) },
		func(w http.ResponseWriter, r *http.Request) {
			gateway.Refuse(w, r, problem.New(problem.BadGateway, "away"))
		},
	} {
		backend.answerWith(func(w http.ResponseWriter, r *http.Request) {
			backend.answerWith(refuse)
			hangUp(w, r)
		})
		s.ask("POST /pets", rex, keyA).failed(http.StatusBadGateway, gateway.Unknown, "")
	}
	require.Len(t, backend.received(), 4)
}

func TestASecondSecurityServerTakesOverWhatTheFirstNeverSent(t *testing.T) {
	t.Parallel()
	expired := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set(xroad.HeaderError, "Server.ClientProxy.OutdatedGlobalConf")
		w.WriteHeader(http.StatusInternalServerError)
	}))
	t.Cleanup(expired.Close)
	unpinned := httptest.NewTLSServer(http.NotFoundHandler())
	t.Cleanup(unpinned.Close)
	for _, firstURL := range []string{"https://" + testenv.FreeAddress(t), unpinned.URL, expired.URL} {
		backend := newBackend(t)
		second := securityServer(t, backend, xroadtest.SpellingFrom78)
		s := consume(t, firstURL, "fallback_security_server: "+second.URL())
		require.Equal(t, "call 1", s.ask("POST /pets", rex).answered(http.StatusOK).body)

		alone := consume(t, firstURL, "")
		for range 3 {
			answer := alone.ask("POST /pets", rex)
			require.Equal(t, diagnosis.ToOwnServer, answer.failed(answer.status, gateway.NotMade, "").Leg)
		}
		require.Equal(t, firstURL, alone.awaitConcern(gateway.SecurityServerFailing).Subject)
	}
}

func TestAnAnswerThatNoProviderGaveIsNotPassedOffAsOne(t *testing.T) {
	t.Parallel()
	for page, status := range map[string]int{"<html>No such site": 404, "<html>Back soon": 200, "": 503} {
		balancer := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			w.WriteHeader(status)
			fmt.Fprint(w, page)
		}))
		t.Cleanup(balancer.Close)
		answer := consume(t, balancer.URL, "").ask("GET /pets/7", "")
		failure := answer.failed(http.StatusBadGateway, gateway.Unknown, "")
		require.Equal(t, diagnosis.ToOwnServer, failure.Leg)
	}
	soapAddress := securityServer(t, newBackend(t), xroadtest.SpellingFrom78).URL() + "/cgi-bin/consumer_proxy"
	answer := consume(t, soapAddress, "").ask("GET /pets/7", "")
	require.Equal(t, http.StatusBadGateway, answer.status)
	require.Contains(t, answer.body, "path")
}
