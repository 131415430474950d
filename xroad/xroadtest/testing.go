package xroadtest

import (
	"crypto/tls"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"

	"github.com/roadside-xroad/roadside/xroad"
)

// An RSA key is slow to make, so all the tests of a program share one for each role.
var (
	serverCertificate   = sharedCertificate("stand-in security server")
	providerCertificate = sharedCertificate("test provider")
	consumerCertificate = sharedCertificate("test consumer")
)

func sharedCertificate(name string) func(testing.TB) *tls.Certificate {
	generate := sync.OnceValues(func() (tls.Certificate, error) {
		return xroad.GenerateCertificate(name, "localhost", "127.0.0.1", "::1")
	})
	return func(tb testing.TB) *tls.Certificate {
		tb.Helper()
		certificate, err := generate()
		if err != nil {
			tb.Fatalf("make the certificate of the %s: %v", name, err)
		}
		return &certificate
	}
}

// New is [Start] for a test: it fails the test on an error, and closes the
// server when the test ends. Servers that are given no certificate share one.
func New(tb testing.TB, config Config) *Server {
	tb.Helper()
	if config.Certificate == nil {
		config.Certificate = serverCertificate(tb)
	}
	server, err := Start(config)
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(server.Close)
	return server
}

// Provide serves a handler until the test ends, as a provider does in
// production: behind mutual TLS and [xroad.Provider.Middleware]. It registers
// the service, and opens it to the clients. The handler sees the path that
// follows the service code.
func (s *Server) Provide(tb testing.TB, service xroad.ServiceID, handler http.Handler, clients ...xroad.ClientID) {
	tb.Helper()
	certificate := providerCertificate(tb)
	security, err := xroad.ServerTLSConfig(*certificate, s.Pins())
	if err != nil {
		tb.Fatalf("provide %s: %v", service, err)
	}
	guard := xroad.Provider{SecurityServers: s.Pins(), Allow: slices.Clone(clients)}
	provider := httptest.NewUnstartedServer(guard.Middleware(handler))
	provider.TLS = security
	provider.StartTLS()
	tb.Cleanup(provider.Close)

	registered := Service{ID: service, URL: provider.URL, Certificates: xroad.Pins{certificate.Leaf}}
	if err := s.AddService(tb.Context(), registered); err != nil {
		tb.Fatalf("provide %s: %v", service, err)
	}
	for _, client := range clients {
		s.Grant(client, service)
	}
}

// Consumer returns a consumer that calls through the server, over mutual TLS
// unless the server has none. The configuration needs only its Client, which
// is registered with the consumer's certificate beside any that it has.
// SecurityServer and TLS are replaced.
func (s *Server) Consumer(tb testing.TB, config xroad.ConsumerConfig) *xroad.Consumer {
	tb.Helper()
	config.SecurityServer = s.URL()
	var uploaded xroad.Pins
	if !s.config.PlainHTTP {
		certificate := consumerCertificate(tb)
		config.TLS = xroad.ClientTLSConfig(certificate, s.Pins())
		uploaded = xroad.Pins{certificate.Leaf}
	}
	consumer, err := xroad.NewConsumer(config)
	if err != nil {
		tb.Fatalf("make a consumer: %v", err)
	}
	tb.Cleanup(consumer.CloseIdleConnections)

	s.mu.Lock()
	defer s.mu.Unlock()
	client := s.clients[config.Client]
	client.ID = config.Client
	client.Certificates = slices.Concat(client.Certificates, uploaded)
	s.clients[client.ID] = client
	return consumer
}
