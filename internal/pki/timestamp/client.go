// Package timestamp gets time stamps from a service by RFC 3161, and checks them.
package timestamp

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"fmt"
	"io"
	"math/big"
	"net/http"
	"net/url"
	"time"
)

// DefaultTimeout bounds a call unless the [Client] has a timeout of its own.
const DefaultTimeout = 15 * time.Second

const (
	maxResponseBytes = 1 << 20
	nonceBytes       = 8
)

// Client calls one time-stamp service. It may be used by many goroutines.
type Client struct {
	URL string
	TLS *tls.Config
	// Proxy is as in [http.Transport].
	Proxy func(*http.Request) (*url.URL, error)
	// User and Password, if either is set, are sent as HTTP Basic.
	User, Password string
	// Policy, if it is set, is the one that each stamp must be issued under.
	Policy asn1.ObjectIdentifier
	// Authorities, if they are set, must vouch for the certificate that signs the stamps.
	Authorities *x509.CertPool
	Timeout     time.Duration
}

// Stamp returns a token that says that the data exist now. The service sees only their hash.
// Every error means that the service is away, or that its answer is wrong.
func (c *Client) Stamp(ctx context.Context, data []byte) (token []byte, err error) {
	hash := sha256.Sum256(data)
	nonce := make([]byte, nonceBytes)
	_, _ = rand.Read(nonce) // It never fails.
	algorithm := pkix.AlgorithmIdentifier{Algorithm: SHA256, Parameters: asn1.NullRawValue}
	request := Request{
		Version:          1,
		Imprint:          Imprint{Algorithm: algorithm, Hash: hash[:]},
		Policy:           c.Policy,
		Nonce:            new(big.Int).SetBytes(nonce),
		WantsCertificate: true,
	}
	encoded, err := asn1.Marshal(request)
	if err != nil {
		return nil, err
	}
	timeout := cmp.Or(c.Timeout, DefaultTimeout)
	silence := fmt.Errorf("the service did not answer within %s", timeout)
	ctx, cancel := context.WithTimeoutCause(ctx, timeout, silence)
	defer cancel()
	answer, err := c.post(ctx, encoded)
	if err != nil {
		return nil, cmp.Or(context.Cause(ctx), err)
	}
	token, err = grantedToken(answer)
	if err != nil {
		return nil, err
	}
	if err := c.checkToken(token, request); err != nil {
		return nil, fmt.Errorf("the service's stamp is wrong: %w", err)
	}
	return token, nil
}

// post follows no redirect. It keeps no connection, since stamps are few and a stale one would fail a call.
func (c *Client) post(ctx context.Context, body []byte) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, c.URL, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", RequestType)
	if c.User != "" || c.Password != "" {
		request.SetBasicAuth(c.User, c.Password)
	}
	transport := &http.Transport{Proxy: c.Proxy, TLSClientConfig: c.TLS.Clone(), DisableKeepAlives: true}
	defer transport.CloseIdleConnections()
	response, err := transport.RoundTrip(request)
	if err != nil {
		return nil, fmt.Errorf("the service cannot be reached: %w", err)
	}
	defer response.Body.Close()
	if status := response.StatusCode; status != http.StatusOK {
		return nil, fmt.Errorf("the service answered HTTP %d %s", status, http.StatusText(status))
	}
	answer, err := io.ReadAll(io.LimitReader(response.Body, maxResponseBytes))
	if err != nil {
		return nil, fmt.Errorf("the service's answer broke off: %w", err)
	}
	return answer, nil
}
