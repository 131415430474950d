package registry

import (
	"context"
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/roadside-xroad/roadside/internal/cache"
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

// tokens gets access tokens by client credentials, with a signed assertion (RFC 7523) as the login.
type tokens struct {
	authority, clientID string
	signer              jose.Signer
	client              *http.Client
	byScope             cache.Cache[string, string]
}

func newAssertionSigner(key jose.JSONWebKey) (jose.Signer, error) {
	algorithm := jose.PS256
	if _, isEC := key.Key.(*ecdsa.PrivateKey); isEC {
		algorithm = jose.ES256
	}
	if key.Algorithm != "" {
		algorithm = jose.SignatureAlgorithm(key.Algorithm)
	}
	if _, isPrivate := key.Key.(crypto.Signer); !isPrivate {
		return nil, errors.New("the client's key is not a private key")
	}
	return jose.NewSigner(jose.SigningKey{Algorithm: algorithm, Key: key}, (&jose.SignerOptions{}).WithType("client-authentication+jwt"))
}

func (t *tokens) get(ctx context.Context, scope string, since time.Time) (string, error) {
	return t.byScope.Get(ctx, scope, since, func(ctx context.Context) (string, time.Time, error) {
		token, err := t.request(ctx, scope)
		if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok && refusal.ErrorCode == "use_dpop_nonce" {
			token, err = t.request(ctx, scope)
		}
		if err != nil {
			return "", time.Time{}, fmt.Errorf("get a token from %s: %.300s", t.authority, err.Error())
		}
		// It is given up a little early, so that it does not run out on its way.
		return token.AccessToken, time.Now().Add(time.Until(token.Expiry) * 9 / 10), nil
	})
}

// request makes a new assertion each time, since a server takes each only once.
func (t *tokens) request(ctx context.Context, scope string) (*oauth2.Token, error) {
	const lifetime = 10 * time.Second
	now := time.Now()
	assertion, err := jwt.Signed(t.signer).Claims(jwt.Claims{
		Issuer: t.clientID, Subject: t.clientID, Audience: jwt.Audience{t.authority}, ID: rand.Text(),
		IssuedAt: jwt.NewNumericDate(now), NotBefore: jwt.NewNumericDate(now), Expiry: jwt.NewNumericDate(now.Add(lifetime)),
	}).Serialize()
	if err != nil {
		return nil, err
	}
	return (&clientcredentials.Config{
		ClientID: t.clientID, TokenURL: t.authority + "/connect/token", Scopes: []string{scope}, AuthStyle: oauth2.AuthStyleInParams,
		EndpointParams: url.Values{"client_assertion_type": {"urn:ietf:params:oauth:client-assertion-type:jwt-bearer"}, "client_assertion": {assertion}},
	}).Token(context.WithValue(ctx, oauth2.HTTPClient, t.client))
}
