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

const assertionLifetime = 10 * time.Second

// tokenSource gets access tokens by client credentials, with a signed assertion (RFC 7523) as the login.
type tokenSource struct {
	authority string
	clientID  string
	signer    jose.Signer
	client    *http.Client
	byScope   cache.Cache[tenantKey[string], string]
}

func newAssertionSigner(key jose.JSONWebKey) (jose.Signer, error) {
	if _, isPrivate := key.Key.(crypto.Signer); !isPrivate {
		return nil, errors.New("the client's key is not a private key")
	}
	algorithm := jose.PS256
	if _, isEC := key.Key.(*ecdsa.PrivateKey); isEC {
		algorithm = jose.ES256
	}
	if key.Algorithm != "" {
		algorithm = jose.SignatureAlgorithm(key.Algorithm)
	}
	options := new(jose.SignerOptions).WithType("client-authentication+jwt")
	return jose.NewSigner(jose.SigningKey{Algorithm: algorithm, Key: key}, options)
}

// get returns a token that was fetched at or after since. A zero time takes any that is still valid.
func (t *tokenSource) get(ctx context.Context, tenant tenant, scope string, since time.Time) (string, error) {
	key := tenantKey[string]{tenant: tenant, key: scope}
	return t.byScope.Get(ctx, key, since, func(ctx context.Context) (string, time.Time, error) {
		token, err := t.request(ctx, tenant, scope)
		if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok && refusal.ErrorCode == "use_dpop_nonce" {
			// The refusal has brought the nonce, and the transport has kept it.
			token, err = t.request(ctx, tenant, scope)
		}
		if err != nil {
			from := t.authority
			if tenant != "" {
				from += " for " + string(tenant)
			}
			return "", time.Time{}, fmt.Errorf("get a token from %s: %.300s", from, err.Error())
		}
		// The token is given up a little early, so that it does not run out on its way.
		usableFor := time.Until(token.Expiry) * 9 / 10
		return token.AccessToken, time.Now().Add(usableFor), nil
	})
}

// request makes a new assertion each time, since a server takes each only once.
func (t *tokenSource) request(ctx context.Context, tenant tenant, scope string) (*oauth2.Token, error) {
	now := time.Now()
	claims := jwt.Claims{
		Issuer:    t.clientID,
		Subject:   t.clientID,
		Audience:  jwt.Audience{t.authority},
		ID:        rand.Text(),
		IssuedAt:  jwt.NewNumericDate(now),
		NotBefore: jwt.NewNumericDate(now),
		Expiry:    jwt.NewNumericDate(now.Add(assertionLifetime)),
	}
	assertion, err := jwt.Signed(t.signer).Claims(claims).Claims(tenant.details()).Serialize()
	if err != nil {
		return nil, err
	}
	credentials := clientcredentials.Config{
		ClientID:  t.clientID,
		TokenURL:  t.authority + "/connect/token",
		Scopes:    []string{scope},
		AuthStyle: oauth2.AuthStyleInParams,
		EndpointParams: url.Values{
			"client_assertion_type": {"urn:ietf:params:oauth:client-assertion-type:jwt-bearer"},
			"client_assertion":      {assertion},
		},
	}
	return credentials.Token(context.WithValue(ctx, oauth2.HTTPClient, t.client))
}
