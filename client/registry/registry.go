// Package registry asks Norsk Helsenett's Address Registry (Adresseregisteret) and its register of CPPs and CPAs.
package registry

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/roadside-xroad/roadside/internal/cache"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/cppa"
)

const (
	addressScope  = "nhn:communicationparty/read"
	callTimeout   = 10 * time.Second
	maxReplyBytes = 8 << 20
)

// Config configures a [Client].
type Config struct {
	// URL is the Address Registry's. CPPAURL may be empty.
	URL, CPPAURL, CPPAScope string
	// Authority is HelseID's URL.
	Authority, ClientID string
	ClientKey           jose.JSONWebKey
	TLS                 *tls.Config
	CacheFor            time.Duration
}

// Client caches what it is told. Each method takes the time since which its answer
// must have been fetched; zero takes any that is cached. An outage, or too slow an answer, is [amqpprofile.ErrUnavailable].
type Client struct {
	config    Config
	http      *http.Client
	tokens    *tokens
	parties   cache.Cache[amqpprofile.HERID, *amqpprofile.Party]
	documents cache.Cache[string, *cppa.Document]
	retired   retiredCertificates
}

// New returns a client.
func New(config Config) (*Client, error) {
	signer, err := newAssertionSigner(config.ClientKey)
	if err != nil {
		return nil, err
	}
	transport, err := newProver(&http.Transport{TLSClientConfig: config.TLS, Proxy: http.ProxyFromEnvironment, IdleConnTimeout: time.Minute})
	client := &http.Client{Transport: transport, Timeout: callTimeout, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	return &Client{config: config, http: client, tokens: &tokens{
		authority: strings.TrimSuffix(config.Authority, "/"), clientID: config.ClientID, signer: signer, client: client,
	}}, err
}

// get returns nil for what the registry does not have.
func (c *Client) get(ctx context.Context, base, path, scope string) ([]byte, error) {
	address, tokenSince := strings.TrimSuffix(base, "/")+path, time.Time{}
	for attempt := 1; ; attempt++ {
		began := time.Now()
		status, body, err := c.getOnce(ctx, address, scope, tokenSince)
		switch {
		case err != nil:
			return nil, fmt.Errorf("%w: the registry: %w", amqpprofile.ErrUnavailable, err)
		case status == http.StatusOK:
			return body, nil
		case status == http.StatusNotFound, status == http.StatusNoContent:
			return nil, nil
		case status != http.StatusUnauthorized || attempt == 3:
			return nil, fmt.Errorf("%w: %s answers %d %s", amqpprofile.ErrUnavailable, address, status, http.StatusText(status))
		case attempt == 2: // The first refusal may only have brought a nonce.
			tokenSince = began
		}
	}
}

func (c *Client) getOnce(ctx context.Context, address, scope string, tokenSince time.Time) (status int, body []byte, err error) {
	token, err := c.tokens.get(ctx, scope, tokenSince)
	if err != nil {
		return 0, nil, err
	}
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, address, http.NoBody)
	if err != nil {
		return 0, nil, err
	}
	req.Header.Set("Authorization", "DPoP "+token)
	resp, err := c.http.Do(req)
	if err != nil {
		return 0, nil, err
	}
	defer resp.Body.Close()
	body, err = io.ReadAll(http.MaxBytesReader(nil, resp.Body, maxReplyBytes))
	return resp.StatusCode, body, err
}

// until keeps the lack of an entry for a shorter time than an entry.
func (c *Client) until(found bool) time.Time {
	if !found {
		return time.Now().Add(min(c.config.CacheFor, time.Minute))
	}
	return time.Now().Add(c.config.CacheFor)
}

// Agreement returns a CPA by its id, or nil.
func (c *Client) Agreement(ctx context.Context, cpaID string, since time.Time) (*cppa.Document, error) {
	return c.document(ctx, "/Agreements/"+url.PathEscape(cpaID), since)
}

// AgreementBetween returns the CPA of two parties, or nil.
func (c *Client) AgreementBetween(ctx context.Context, own, peer amqpprofile.HERID, since time.Time) (*cppa.Document, error) {
	return c.document(ctx, fmt.Sprintf("/Agreements/HerIds/%d/%d", own, peer), since)
}

// Profile returns a party's CPP, or nil.
func (c *Client) Profile(ctx context.Context, id amqpprofile.HERID, since time.Time) (*cppa.Document, error) {
	return c.document(ctx, "/Profiles/"+id.String(), since)
}

func (c *Client) document(ctx context.Context, path string, since time.Time) (*cppa.Document, error) {
	document, err := c.documents.Get(ctx, path, since, func(ctx context.Context) (document *cppa.Document, until time.Time, err error) {
		var body []byte
		if c.config.CPPAURL != "" {
			body, err = c.get(ctx, c.config.CPPAURL, path, c.config.CPPAScope)
		}
		if len(body) > 0 {
			if document, err = cppa.Parse(body); err != nil {
				err = fmt.Errorf("%w: the registry's %s: %w", amqpprofile.ErrUnavailable, path, err)
			}
		}
		return document, c.until(document != nil), err
	})
	return document, tooSlow(err)
}

// tooSlow marks as an outage that the asker's time ran out before the registry answered.
func tooSlow(err error) error {
	if (errors.Is(err, context.DeadlineExceeded) || errors.Is(err, context.Canceled)) && !errors.Is(err, amqpprofile.ErrUnavailable) {
		return fmt.Errorf("%w: the registry has not answered in time: %w", amqpprofile.ErrUnavailable, err)
	}
	return err
}
