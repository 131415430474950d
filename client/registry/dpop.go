package registry

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
)

// dpopTransport adds a DPoP proof (RFC 9449) to each request, and remembers each server's nonce.
type dpopTransport struct {
	next   http.RoundTripper
	signer jose.Signer

	mu          sync.Mutex
	nonceByHost map[string]string
}

// dpopClaims are the claims of a proof, from section 4.2 of the RFC.
type dpopClaims struct {
	ID        string `json:"jti"`
	Method    string `json:"htm"`
	URL       string `json:"htu"`
	IssuedAt  int64  `json:"iat"`
	TokenHash string `json:"ath,omitempty"`
	Nonce     string `json:"nonce,omitempty"`
}

// newDPoPTransport makes a key of its own, which need live no longer than the tokens that are bound to it.
func newDPoPTransport(next http.RoundTripper) (*dpopTransport, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, err
	}
	options := &jose.SignerOptions{EmbedJWK: true}
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.ES256, Key: key}, options.WithType("dpop+jwt"))
	return &dpopTransport{next: next, signer: signer, nonceByHost: map[string]string{}}, err
}

func (t *dpopTransport) RoundTrip(req *http.Request) (*http.Response, error) {
	proof, err := t.proof(req)
	if err != nil {
		return nil, err
	}
	req = req.Clone(req.Context())
	req.Header.Set("DPoP", proof)
	resp, err := t.next.RoundTrip(req)
	if err != nil {
		return resp, err
	}
	if nonce := resp.Header.Get("DPoP-Nonce"); nonce != "" {
		t.mu.Lock()
		defer t.mu.Unlock()
		t.nonceByHost[req.URL.Host] = nonce
	}
	return resp, nil
}

func (t *dpopTransport) proof(req *http.Request) (string, error) {
	claims := dpopClaims{
		ID:       rand.Text(),
		Method:   req.Method,
		URL:      req.URL.Scheme + "://" + req.URL.Host + req.URL.EscapedPath(),
		IssuedAt: time.Now().Unix(),
	}
	if token, ok := strings.CutPrefix(req.Header.Get("Authorization"), "DPoP "); ok {
		hash := sha256.Sum256([]byte(token))
		claims.TokenHash = base64.RawURLEncoding.EncodeToString(hash[:])
	}
	t.mu.Lock()
	claims.Nonce = t.nonceByHost[req.URL.Host]
	t.mu.Unlock()
	return jwt.Signed(t.signer).Claims(claims).Serialize()
}
