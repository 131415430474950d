// Package registry asks Norsk Helsenett's Address Registry (Adresseregisteret) for a party's queues and certificates.
// It also asks the register of profiles (CPP) and agreements (CPA), which say what messages parties exchange.
package registry

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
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
	// maxAbsenceCached is the longest time for which the lack of an entry is cached.
	maxAbsenceCached = time.Minute
)

// Config configures a [Client].
type Config struct {
	// URL is the Address Registry's.
	URL string
	// CPPAURL is that of the register of CPPs and CPAs. If it is empty, no party has either.
	CPPAURL   string
	CPPAScope string
	// Authority is the URL of HelseID, which issues the access tokens.
	Authority string
	ClientID  string
	ClientKey jose.JSONWebKey
	// Organizations is empty unless the client is a multi-tenant one.
	Organizations []Organization
	TLS           *tls.Config
	// CacheFor is how long an answer is kept.
	CacheFor time.Duration
}

// Client asks the registries, and caches their answers.
//
// Each method takes the time since which its answer must have been fetched. A zero time takes any cached answer.
// An outage, or too slow an answer, is [amqpprofile.ErrUnavailable].
type Client struct {
	config    Config
	http      *http.Client
	tokens    *tokenSource
	parties   cache.Cache[tenantKey[amqpprofile.HERID], *listedParty]
	members   cache.Cache[tenantKey[amqpprofile.HERID], []amqpprofile.HERID]
	histories cache.Cache[tenantKey[string], []certificatePair]
	documents cache.Cache[tenantKey[string], *cppa.Document]
	retired   retiredCertificates
	// organizations has the current ones. config.Organizations has only those from the start.
	organizations atomic.Pointer[[]Organization]
}

// New returns a client. It logs in only when it is used.
func New(config Config) (*Client, error) {
	signer, err := newAssertionSigner(config.ClientKey)
	if err != nil {
		return nil, err
	}
	transport, err := newDPoPTransport(&http.Transport{
		TLSClientConfig: config.TLS,
		Proxy:           http.ProxyFromEnvironment,
		IdleConnTimeout: time.Minute,
	})
	client := &http.Client{
		Transport:     transport,
		Timeout:       callTimeout,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	tokens := &tokenSource{
		authority: strings.TrimSuffix(config.Authority, "/"),
		clientID:  config.ClientID,
		signer:    signer,
		client:    client,
	}
	c := &Client{config: config, http: client, tokens: tokens}
	c.SetOrganizations(config.Organizations)
	return c, err
}

// register is one of the two services that are asked.
type register struct {
	url, scope string
	// mediaType is what its answers are wanted in.
	mediaType string
}

func (c *Client) addressRegister() register {
	return register{url: c.config.URL, scope: addressScope, mediaType: "application/json"}
}

func (c *Client) cppaRegister() register {
	return register{url: c.config.CPPAURL, scope: c.config.CPPAScope, mediaType: "application/xml"}
}

// errBadRequest is the answer 400, which asking again will not change.
var errBadRequest = errors.New("400 Bad Request")

// get returns the body of an answer, or nil for what the registry does not have.
//
// After a 401 it tries again with the same token, since the refusal may only have brought a DPoP nonce. After a
// second one it tries a last time, with a new token.
func (c *Client) get(ctx context.Context, from register, path string) ([]byte, error) {
	const lastAttempt = 3
	address := strings.TrimSuffix(from.url, "/") + path
	var tokenSince time.Time
	for attempt := 1; ; attempt++ {
		began := time.Now()
		status, body, err := c.getOnce(ctx, from, address, tokenSince)
		switch {
		case err != nil:
			return nil, fmt.Errorf("%w: the registry: %w", amqpprofile.ErrUnavailable, err)
		case status == http.StatusOK:
			return body, nil
		case status == http.StatusNotFound, status == http.StatusNoContent:
			return nil, nil
		case status == http.StatusBadRequest:
			return nil, fmt.Errorf("%w: %s answers %w", amqpprofile.ErrUnavailable, address, errBadRequest)
		case status != http.StatusUnauthorized || attempt == lastAttempt:
			statusText := http.StatusText(status)
			return nil, fmt.Errorf("%w: %s answers %d %s", amqpprofile.ErrUnavailable, address, status, statusText)
		case attempt == lastAttempt-1:
			tokenSince = began
		}
	}
}

func (c *Client) getOnce(
	ctx context.Context, from register, address string, tokenSince time.Time,
) (status int, body []byte, err error) {
	token, err := c.tokens.get(ctx, c.tenantOf(ctx), from.scope, tokenSince)
	if err != nil {
		return 0, nil, err
	}
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, address, http.NoBody)
	if err != nil {
		return 0, nil, err
	}
	req.Header.Set("Authorization", "DPoP "+token)
	req.Header.Set("Accept", from.mediaType)
	resp, err := c.http.Do(req)
	if err != nil {
		return 0, nil, err
	}
	defer resp.Body.Close()
	body, err = io.ReadAll(http.MaxBytesReader(nil, resp.Body, maxReplyBytes))
	return resp.StatusCode, body, err
}

// cacheUntil returns when an answer expires. The lack of an entry is kept for a shorter time than an entry.
func (c *Client) cacheUntil(found bool) time.Time {
	if !found {
		return time.Now().Add(min(c.config.CacheFor, maxAbsenceCached))
	}
	return time.Now().Add(c.config.CacheFor)
}

// Agreement returns a CPA by its id, or nil. An id that the registry refuses as a bad request names none.
func (c *Client) Agreement(ctx context.Context, cpaID string, since time.Time) (*cppa.Document, error) {
	return c.document(ctx, "/Agreements/"+url.PathEscape(cpaID), since, errBadRequest)
}

// AgreementBetween returns the CPA of two parties, or nil.
func (c *Client) AgreementBetween(
	ctx context.Context, own, peer amqpprofile.HERID, since time.Time,
) (*cppa.Document, error) {
	path := fmt.Sprintf("/Agreements/HerIds/%d/%d", own, peer)
	acting := cmp.Or(amqpprofile.ActingParty(ctx), own)
	return c.document(amqpprofile.ActingFor(ctx, acting), path, since, nil)
}

// Profile returns a party's CPP, or nil.
func (c *Client) Profile(ctx context.Context, id amqpprofile.HERID, since time.Time) (*cppa.Document, error) {
	return c.document(ctx, "/Profiles/"+id.String(), since, nil)
}

// document returns a CPA or a CPP, or nil. meansNone is a failure that also says that there is none, or nil.
func (c *Client) document(ctx context.Context, path string, since time.Time, meansNone error) (*cppa.Document, error) {
	key := tenantKey[string]{tenant: c.tenantOf(ctx), key: path}
	document, err := c.documents.Get(ctx, key, since, func(ctx context.Context) (*cppa.Document, time.Time, error) {
		if c.config.CPPAURL == "" {
			return nil, c.cacheUntil(false), nil
		}
		body, err := c.get(ctx, c.cppaRegister(), path)
		if errors.Is(err, meansNone) {
			err = nil
		}
		if len(body) == 0 {
			return nil, c.cacheUntil(false), err
		}
		document, err := cppa.Parse(body)
		if err != nil {
			err = unreadableAnswer(path, err)
		}
		return document, c.cacheUntil(document != nil), err
	})
	return document, timeoutAsOutage(err)
}

// unreadableAnswer counts an answer that cannot be parsed as an outage, since no sender is to blame for it.
func unreadableAnswer(path string, err error) error {
	return fmt.Errorf("%w: the registry's %s: %w", amqpprofile.ErrUnavailable, path, err)
}

// timeoutAsOutage counts it as an outage if the caller's time ran out before the registry answered.
func timeoutAsOutage(err error) error {
	ranOutOfTime := errors.Is(err, context.DeadlineExceeded) || errors.Is(err, context.Canceled)
	if ranOutOfTime && !errors.Is(err, amqpprofile.ErrUnavailable) {
		return fmt.Errorf("%w: the registry has not answered in time: %w", amqpprofile.ErrUnavailable, err)
	}
	return err
}
