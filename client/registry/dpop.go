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

// prover adds a DPoP proof (RFC 9449) to each request, and remembers each server's nonce.
type prover struct {
	next   http.RoundTripper
	signer jose.Signer
	mu     sync.Mutex
	nonces map[string]string
}

// newProver makes a key of its own, which lives no longer than the tokens that are bound to it.
func newProver(next http.RoundTripper) (*prover, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, err
	}
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.ES256, Key: key}, (&jose.SignerOptions{EmbedJWK: true}).WithType("dpop+jwt"))
	return &prover{next: next, signer: signer, nonces: map[string]string{}}, err
}

func (p *prover) RoundTrip(req *http.Request) (*http.Response, error) {
	claims := struct {
		ID        string `json:"jti"`
		Method    string `json:"htm"`
		URL       string `json:"htu"`
		IssuedAt  int64  `json:"iat"`
		TokenHash string `json:"ath,omitempty"`
		Nonce     string `json:"nonce,omitempty"`
	}{ID: rand.Text(), Method: req.Method, URL: req.URL.Scheme + "://" + req.URL.Host + req.URL.EscapedPath(), IssuedAt: time.Now().Unix()}
	if token, ok := strings.CutPrefix(req.Header.Get("Authorization"), "DPoP "); ok {
		hash := sha256.Sum256([]byte(token))
		claims.TokenHash = base64.RawURLEncoding.EncodeToString(hash[:])
	}
	p.mu.Lock()
	claims.Nonce = p.nonces[req.URL.Host]
	p.mu.Unlock()
	proof, err := jwt.Signed(p.signer).Claims(claims).Serialize()
	if err != nil {
		return nil, err
	}
	req = req.Clone(req.Context())
	req.Header.Set("DPoP", proof)
	resp, err := p.next.RoundTrip(req)
	if err == nil && resp.Header.Get("DPoP-Nonce") != "" {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.nonces[req.URL.Host] = resp.Header.Get("DPoP-Nonce")
	}
	return resp, err
}
