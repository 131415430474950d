package registry

import (
	"context"
	"crypto"
	"crypto/ecdsa"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/roadside-xroad/roadside/internal/cache"
)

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
