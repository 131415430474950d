package xroad_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/xroad"
)

var (
	alice = xroad.ClientID{Instance: "TEST", MemberClass: "GOV", MemberCode: "1", Subsystem: "a,b"}
	bob   = xroad.ClientID{Instance: "TEST", MemberClass: "GOV", MemberCode: "2", Subsystem: "other"}

	ownCertificate      = lazyCertificate("information system")
	oldCertificate      = lazyCertificate("security server, old")
	newCertificate      = lazyCertificate("security server, new")
	strangerCertificate = lazyCertificate("stranger")
)

func lazyCertificate(name string) func() *tls.Certificate {
	return sync.OnceValue(func() *tls.Certificate {
		certificate, err := xroad.GenerateCertificate(name)
		if err != nil {
			panic(err)
		}
		return &certificate
	})
}

func TestProviderAdmission(t *testing.T) {
	t.Parallel()
	provider := xroad.Provider{SecurityServers: xroad.Pins{oldCertificate().Leaf}, Allow: []xroad.ClientID{alice}}
	handler := provider.Middleware(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(http.StatusNoContent)
	}))
	allowed := []string{alice.String()}
	for name, tc := range map[string]struct {
		path    string
		clients []string
		peer    *tls.Certificate
		want    int
	}{
		"allowed":              {"/a", allowed, oldCertificate(), 204},
		"spelled another way":  {"/a", []string{"TEST/GOV/%31/a,b"}, oldCertificate(), 204},
		"dots inside a name":   {"/a.b/t%c3%b6", allowed, oldCertificate(), 204},
		"plain connection":     {"/a", allowed, nil, 403},
		"unpinned peer":        {"/a", allowed, strangerCertificate(), 403},
		"other client":         {"/a", []string{bob.String()}, oldCertificate(), 403},
		"only the member":      {"/a", []string{"TEST/GOV/1"}, oldCertificate(), 403},
		"no client":            {"/a", nil, oldCertificate(), 400},
		"forged first client":  {"/a", []string{alice.String(), bob.String()}, oldCertificate(), 400},
		"same client twice":    {"/a", []string{alice.String(), alice.String()}, oldCertificate(), 400},
		"dot segment":          {"/a/../b", allowed, oldCertificate(), 400},
		"encoded dot segment":  {"/a/%2e%2E/b", allowed, oldCertificate(), 400},
		"single dot":           {"/a/.", allowed, oldCertificate(), 400},
		"encoded slash":        {"/a%2Fb", allowed, oldCertificate(), 400},
		"twice encoded slash":  {"/a%252Fb", allowed, oldCertificate(), 400},
		"encoded query marker": {"/a%3Fb", allowed, oldCertificate(), 400},
		"empty segment":        {"/a//b", allowed, oldCertificate(), 400},
	} {
		req := httptest.NewRequestWithContext(t.Context(), http.MethodGet, tc.path, nil)
		req.Header[xroad.HeaderClient] = tc.clients
		if tc.peer != nil {
			req.TLS = &tls.ConnectionState{PeerCertificates: []*x509.Certificate{tc.peer.Leaf}}
		}
		answer := httptest.NewRecorder()
		handler.ServeHTTP(answer, req)
		require.Equal(t, tc.want, answer.Code, name)
	}
}

func TestProviderWithEmptyAllowListAdmitsNobody(t *testing.T) {
	t.Parallel()
	provider := xroad.Provider{InsecureSkipPeerCheck: true}
	req := httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/openapi.yaml", nil)
	answer := httptest.NewRecorder()
	provider.AnyClient(http.NotFoundHandler()).ServeHTTP(answer, req)
	require.Equal(t, http.StatusNotFound, answer.Code, "the description needs no client")

	req.Header.Set(xroad.HeaderClient, alice.String())
	answer = httptest.NewRecorder()
	provider.Middleware(http.NotFoundHandler()).ServeHTTP(answer, req)
	require.Equal(t, http.StatusForbidden, answer.Code)
}

func TestProviderKeepsXRoadHeadersHonest(t *testing.T) {
	t.Parallel()
	for name, finish := range map[string]func(http.ResponseWriter){
		"write":   func(w http.ResponseWriter) { fmt.Fprint(w, "x") },
		"status":  func(w http.ResponseWriter) { w.WriteHeader(http.StatusTeapot) },
		"flush":   func(w http.ResponseWriter) { _ = http.NewResponseController(w).Flush() },
		"nothing": func(http.ResponseWriter) {},
	} {
		var caller xroad.Caller
		var service string
		provider := xroad.Provider{InsecureSkipPeerCheck: true, Allow: []xroad.ClientID{alice}}
		handler := provider.Middleware(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			caller, _ = xroad.CallerFrom(r.Context())
			service = r.Header.Get(xroad.HeaderService)
			w.Header().Set(xroad.HeaderError, "relayed")
			w.Header()["x-road-service"] = []string{"relayed"}
			w.Header().Set("Etag", "kept")
			finish(w)
		}))
		req := httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/a", nil)
		req.Header.Set(xroad.HeaderClient, alice.String())
		req.Header.Set(xroad.HeaderService, "forged")
		req.Header.Set("X-Road-UserId", "EE00000000000")
		req.Header[xroad.HeaderID] = []string{"first", "last"}
		answer := httptest.NewRecorder()
		handler.ServeHTTP(answer, req)

		require.Equal(t, xroad.Caller{Client: alice, MessageID: "last", UserID: "EE00000000000"}, caller)
		require.Empty(t, service)
		sent := answer.Result().Header
		sent.Del("Content-Type")
		require.Equal(t, http.Header{"Etag": {"kept"}}, sent, name)
	}
}

func TestListenerShakesHandsWithPinnedTLS12RSAPeersOnly(t *testing.T) {
	t.Parallel()
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprint(w, tls.CipherSuiteName(r.TLS.CipherSuite))
	}))
	var err error
	server.TLS, err = xroad.ServerTLSConfig(*ownCertificate(), xroad.Pins{oldCertificate().Leaf, newCertificate().Leaf})
	require.NoError(t, err)
	server.Config.ErrorLog = slog.NewLogLogger(slog.DiscardHandler, slog.LevelError)
	server.StartTLS()
	defer server.Close()

	call := func(certificate *tls.Certificate) (string, error) {
		config := xroad.ClientTLSConfig(certificate, xroad.Pins{ownCertificate().Leaf})
		config.MaxVersion = tls.VersionTLS12
		config.CipherSuites = []uint16{tls.TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384}
		transport := &http.Transport{TLSClientConfig: config, DisableKeepAlives: true}
		req, _ := http.NewRequestWithContext(t.Context(), http.MethodGet, server.URL, nil)
		resp, err := transport.RoundTrip(req)
		if err != nil {
			return "", err
		}
		defer resp.Body.Close()
		body, err := io.ReadAll(resp.Body)
		return string(body), err
	}
	for _, pinned := range []*tls.Certificate{oldCertificate(), newCertificate()} {
		suite, err := call(pinned)
		require.NoError(t, err)
		require.Equal(t, "TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384", suite)
	}
	for _, unwelcome := range []*tls.Certificate{strangerCertificate(), nil} {
		_, err := call(unwelcome)
		require.Error(t, err)
	}
}

func TestListenerRefusesAnEllipticKey(t *testing.T) {
	t.Parallel()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	require.NoError(t, err)
	der, err := x509.CreateCertificate(rand.Reader, &x509.Certificate{}, &x509.Certificate{}, key.Public(), key)
	require.NoError(t, err)
	_, err = xroad.ServerTLSConfig(tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key}, nil)
	require.ErrorIs(t, err, xroad.ErrNotRSA)
}

func TestParsePins(t *testing.T) {
	t.Parallel()
	encode := func(c *tls.Certificate) []byte {
		return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: c.Leaf.Raw})
	}
	pins, err := xroad.ParsePins(slices.Concat([]byte("\ufeff"), encode(oldCertificate()), encode(newCertificate())))
	require.NoError(t, err)
	require.Equal(t, xroad.Pins{oldCertificate().Leaf, newCertificate().Leaf}, pins)

	pins, err = xroad.ParsePins(oldCertificate().Leaf.Raw)
	require.NoError(t, err)
	require.Equal(t, xroad.Pins{oldCertificate().Leaf}, pins)

	_, err = xroad.ParsePins([]byte("hello"))
	require.ErrorContains(t, err, "no certificate")
}
