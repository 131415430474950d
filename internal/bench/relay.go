package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/xroad"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

const (
	mirrorConfigFile = "vis3.yaml"
	mirrorDatabase   = "vis3.db"
)

const mirrorConfig = `database: %[5]s
mirror:
  security_server: %[1]s
  certificate: %[2]s/consumer.pem
  key: %[2]s/consumer.key
  security_server_certificates: [%[2]s/ss.pem]
  client: %[3]s
  service: %[4]s
`

// startSecurityServer starts the stand-in in front of a provider, and configures a mirror to call it. wrap may be nil.
func (b *bench) startSecurityServer(
	ctx context.Context, ehs provider, wrap func(http.RoundTripper) http.RoundTripper,
) (*xroadtest.Server, error) {
	securityServer, err := xroadtest.Start(xroadtest.Config{Certificate: &b.keys.securityServer, WrapTransport: wrap})
	if err != nil {
		return nil, err
	}
	securityServer.AddClient(xroadtest.Client{ID: vis3, Certificates: xroad.Pins{b.keys.consumer.Leaf}})
	securityServer.Grant(vis3, service)
	published := xroadtest.Service{ID: service, URL: ehs.url(), Certificates: xroad.Pins{b.keys.provider.Leaf}}
	config := fmt.Appendf(nil, mirrorConfig, securityServer.URL(), b.keysDir, vis3, service, mirrorDatabase)
	err = errors.Join(securityServer.AddService(ctx, published), os.WriteFile(b.path(mirrorConfigFile), config, 0o600))
	if err != nil {
		securityServer.Close()
		return nil, err
	}
	return securityServer, nil
}

// traffic is what a [relay] has seen.
type traffic struct {
	requests int
	// digests are those of the requests that ask for a digest.
	digests      int
	mostInFlight int
}

// relay is the stand-in's way to the provider. Like a real security server it
// delays each request and opens a new connection for it. It also counts them.
type relay struct {
	next  http.RoundTripper
	delay time.Duration

	mu       sync.Mutex
	inFlight int
	seen     traffic
}

// wrap is an [xroadtest.Config.WrapTransport] for a single service.
func (r *relay) wrap(next http.RoundTripper) http.RoundTripper {
	r.next = next
	return r
}

func (r *relay) traffic() traffic {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.seen
}

func (r *relay) RoundTrip(req *http.Request) (*http.Response, error) {
	r.begin(req)
	if !backoff.Sleep(req.Context(), r.delay) {
		r.end()
		return nil, req.Context().Err()
	}
	resp, err := r.next.RoundTrip(req)
	if err != nil {
		r.end()
		return nil, err
	}
	resp.Body = watchedBody{ReadCloser: resp.Body, closed: sync.OnceFunc(r.end)}
	return resp, nil
}

func (r *relay) begin(req *http.Request) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.inFlight++
	r.seen.mostInFlight = max(r.seen.mostInFlight, r.inFlight)
	r.seen.requests++
	if strings.Contains(req.URL.Path, "/digest/") {
		r.seen.digests++
	}
}

func (r *relay) end() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.inFlight--
}

// watchedBody keeps a request in flight until its answer has been read.
type watchedBody struct {
	io.ReadCloser
	closed func()
}

func (b watchedBody) Close() error {
	defer b.closed()
	return b.ReadCloser.Close()
}
