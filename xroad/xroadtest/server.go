// Package xroadtest is a stand-in X-Road security server for tests and demos.
//
// One [Server] plays both the consumer's and the provider's security server,
// over real HTTP and TLS. It does what X-Road's own proxies do, including where
// that differs from the protocol's text: access denied is a 500, repeated
// X-Road-Client headers are all forwarded, the body of a GET is dropped, one
// consumer's cookies go with another's calls, and only TLS 1.2 with RSA is
// spoken. It signs and logs nothing. Its errors have X-Road's types, but of
// X-Road's messages only the words by which a program tells two causes apart.
package xroadtest

import (
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/roadside-xroad/roadside/xroad"
)

// Config configures a [Server]. The zero value works.
type Config struct {
	// Listen is the address to listen on; by default a free loopback port.
	Listen string
	// PlainHTTP listens without TLS, like the connection type HTTP.
	PlainHTTP bool
	// Certificate is the internal certificate, shown to consumers and providers
	// alike. By default one is generated.
	Certificate *tls.Certificate
	// Spelling selects the error codes of an X-Road release.
	Spelling Spelling
	// MaxBodyBytes limits requests and responses; by default
	// [xroad.DefaultMaxBodyBytes].
	MaxBodyBytes int64
	// WrapTransport, if set, wraps the transport that calls each provider, so
	// that a test can watch or check the exchange.
	WrapTransport func(http.RoundTripper) http.RoundTripper
	// WrapHandler, if set, wraps the handler that consumers call.
	WrapHandler func(http.Handler) http.Handler
	// ID is the server's own, as INSTANCE/CLASS/MEMBER/SERVER. If it is set, a
	// request fails that asks for another in X-Road-Security-Server.
	ID string
	// NoMetaservices plays a server without the add-on that answers listClients,
	// listMethods, allowedMethods and getOpenAPI.
	NoMetaservices bool
}

// Server is a running stand-in security server. It is safe for concurrent use.
type Server struct {
	config   Config
	url      string
	http     *http.Server
	finished chan struct{}
	cookies  cookieStore

	mu       sync.RWMutex
	clients  map[xroad.ClientID]Client
	services map[xroad.ServiceID]*registration
	grants   map[grantKey][]xroad.Endpoint
	inject   func(Call) Fault
}

// Start starts a server that knows no clients or services yet.
func Start(config Config) (*Server, error) {
	if config.Certificate == nil {
		certificate, err := xroad.GenerateCertificate("stand-in security server", "localhost", "127.0.0.1", "::1")
		if err != nil {
			return nil, err
		}
		config.Certificate = &certificate
	}
	config.MaxBodyBytes = cmp.Or(config.MaxBodyBytes, xroad.DefaultMaxBodyBytes)
	address := cmp.Or(config.Listen, "127.0.0.1:0")
	listener, err := new(net.ListenConfig).Listen(context.Background(), "tcp", address)
	if err != nil {
		return nil, fmt.Errorf("stand-in security server: %w", err)
	}
	s := &Server{
		config:   config,
		url:      "http://" + listener.Addr().String(),
		finished: make(chan struct{}),
		cookies:  newCookieStore(),
		clients:  map[xroad.ClientID]Client{},
		services: map[xroad.ServiceID]*registration{},
		grants:   map[grantKey][]xroad.Endpoint{},
	}
	if !config.PlainHTTP {
		s.url = "https://" + listener.Addr().String()
		// A wrong client certificate gets an HTTP error, not a failed handshake.
		listener = tls.NewListener(listener, likeXRoad(&tls.Config{
			Certificates: []tls.Certificate{*config.Certificate},
			ClientAuth:   tls.RequestClientCert,
		}))
	}
	var handler http.Handler = http.HandlerFunc(s.serve)
	if config.WrapHandler != nil {
		handler = config.WrapHandler(handler)
	}
	s.http = &http.Server{
		Handler:           handler,
		ReadHeaderTimeout: 10 * time.Second,
		ErrorLog:          slog.NewLogLogger(slog.DiscardHandler, slog.LevelError),
	}
	go func() {
		defer close(s.finished)
		_ = s.http.Serve(listener) // Serve ends with ErrServerClosed.
	}()
	return s, nil
}

// URL returns the address that consumers call.
func (s *Server) URL() string { return s.url }

// Pins returns the internal certificate, for consumers and providers to pin.
func (s *Server) Pins() xroad.Pins {
	pins, _ := xroad.ParsePins(s.config.Certificate.Certificate[0]) // A broken certificate pins nothing.
	return pins
}

// Close stops the server and drops all its connections.
func (s *Server) Close() {
	_ = s.http.Close() // Nothing can be done about a listener that fails to close.
	<-s.finished
}

// likeXRoad narrows a configuration to what a security server offers by default.
func likeXRoad(config *tls.Config) *tls.Config {
	config.MinVersion = tls.VersionTLS12
	config.MaxVersion = tls.VersionTLS12
	config.CipherSuites = []uint16{
		tls.TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256,
		tls.TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384,
	}
	return config
}
