package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	mathrand "math/rand/v2"
	"net/http"
	"net/http/httputil"
	"net/url"
	"os"
	"strconv"
	"time"

	"github.com/roadside-xroad/roadside/internal/testenv/harness"
	"github.com/roadside-xroad/roadside/xroad"
)

const (
	backendCommand   = "backend"
	bareProxyCommand = "bare-proxy"
	largeBodyBytes   = 100_000_000
	smallPet         = `{"name":"Rex","kind":"dog","age":3,"tags":["friendly","loud"]}`
)

const gatewayConfig = `database: gateway.db
xroad:
  listen: %[1]s
  certificate: %[2]s/provider.pem
  key: %[2]s/provider.key
  security_server_certificates: [%[2]s/ss.pem]
gateway:
  publish:
    - {base: /pets/v1, description: pets.yaml, backend: "http://%[3]s/pets/v1", allow: [%[4]s],
       remember_answers: 1h}
`

const petsDescription = `openapi: 3.0.3
info: {title: Pets, version: "1"}
paths:
  /owners/{id}/pets:
    post:
      parameters: [{name: id, in: path, required: true, schema: {type: integer, minimum: 1}}]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [name, kind]
              properties:
                name: {type: string, maxLength: 50, pattern: "^[A-Z]"}
                kind: {type: string, enum: [cat, dog]}
                age: {type: integer, minimum: 0}
                tags: {type: array, items: {type: string}}
  /film:
    put:
      requestBody: {content: {application/octet-stream: {}}}
`

// serveBackend answers a small call with a pet, and a large body with as many bytes.
func serveBackend(args []string) error {
	answer := func(w http.ResponseWriter, r *http.Request) {
		received, _ := io.Copy(io.Discard, r.Body) // The caller checks the count.
		if r.Method == http.MethodPut {
			_, _ = io.CopyN(w, rand.Reader, received)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		_, _ = io.WriteString(w, smallPet)
	}
	server := &http.Server{Addr: args[0], Handler: http.HandlerFunc(answer), ReadHeaderTimeout: time.Minute}
	return server.ListenAndServe()
}

// serveBareProxy is the yardstick: the standard library's proxy behind the same TLS, with no admission,
// validation or log. It keeps enough connections that it never has to dial.
func serveBareProxy(args []string) error {
	proxy := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: args[2]})
	proxy.Transport = &http.Transport{MaxIdleConnsPerHost: 2 * connections}
	return serveBehindTLS(args[0], args[1], proxy)
}

func (b *bench) measureGateway(ctx context.Context) error {
	backend, backendAddress, err := b.startSelf(ctx, backendCommand)
	if err != nil {
		return err
	}
	defer backend.Kill()
	bare, bareAddress, err := b.startSelf(ctx, bareProxyCommand, b.keysDir, backendAddress)
	if err != nil {
		return err
	}
	defer bare.Kill()
	roadside, base, err := b.startGateway(ctx, backendAddress)
	if err != nil {
		return err
	}
	defer roadside.Kill()

	if err := b.passLargeBody(ctx, base); err != nil {
		return err
	}
	b.recordMemory("gateway: 100 MB each way", roadside.PeakResidentBytes(), 50)
	bareBase := "https://" + bareAddress + "/pets/v1"
	contenders := []contender{{name: "ceiling", url: bareBase}, {name: "roadside", url: base}}
	path := func(string) func(*mathrand.Rand) string {
		return func(random *mathrand.Rand) string { return "/owners/" + strconv.Itoa(1+random.IntN(1000)) + "/pets" }
	}
	kept := comparison{measure: "gateway: JSON, kept", path: path, json: smallPet, target: 0.7}
	handshake := kept
	handshake.measure = "gateway: JSON, handshake"
	handshake.handshakeEachCall = true
	return errors.Join(b.compare(ctx, kept, contenders), b.compare(ctx, handshake, contenders))
}

func (b *bench) startGateway(ctx context.Context, backendAddress string) (*harness.Process, string, error) {
	address, err := harness.FreeAddress()
	if err != nil {
		return nil, "", err
	}
	config := fmt.Appendf(nil, gatewayConfig, address, b.keysDir, backendAddress, vis3)
	err = errors.Join(
		os.WriteFile(b.path("gateway.yaml"), config, 0o600),
		os.WriteFile(b.path("pets.yaml"), []byte(petsDescription), 0o600),
	)
	if err != nil {
		return nil, "", err
	}
	process, err := b.serve(ctx, provider{config: "gateway.yaml", address: address})
	return process, "https://" + address + "/pets/v1", err
}

func (b *bench) passLargeBody(ctx context.Context, base string) error {
	body := io.LimitReader(rand.Reader, largeBodyBytes)
	request, err := http.NewRequestWithContext(ctx, http.MethodPut, base+"/film", body)
	if err != nil {
		return err
	}
	request.ContentLength = largeBodyBytes
	request.Header.Set("Content-Type", "application/octet-stream")
	request.Header.Set(xroad.HeaderClient, vis3.String())
	transport := &http.Transport{TLSClientConfig: b.securityServerTLS(), DisableKeepAlives: true}
	response, err := transport.RoundTrip(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	returned, err := io.Copy(io.Discard, response.Body)
	if err == nil && returned != largeBodyBytes {
		return fmt.Errorf("a large body was answered with %s and %d bytes", response.Status, returned)
	}
	return err
}
