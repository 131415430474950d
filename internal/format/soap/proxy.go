package soap

import (
	"cmp"
	"context"
	"net"
	"net/http"
	"net/url"
	"sync/atomic"
)

// proxyChoice picks the way to a peer. By default that is the proxy that the environment names, if it names one.
//
// Such a proxy is often meant for the internet, and may not lead into a government network.
// So whenever one way gives no connection, the other is taken. A proxy that was set explicitly is never passed by.
type proxyChoice struct {
	fromEnvironment func(*http.Request) (*url.URL, error)
	isSet           bool
	// explicit is nil for no proxy.
	explicit *url.URL
	// bypassing is true while the environment's proxy is not used.
	bypassing atomic.Bool
}

// UseProxy makes all calls go through a proxy, or through none if it is nil. Call it before the first call.
func (c *Client) UseProxy(proxy *url.URL) {
	c.proxy.isSet = true
	c.proxy.explicit = proxy
}

func (p *proxyChoice) choose(req *http.Request) (*url.URL, error) {
	switch {
	case p.isSet:
		return p.explicit, nil
	case p.bypassing.Load():
		return nil, nil //nolint:nilnil // To a transport, a nil address means no proxy.
	default:
		return p.fromEnvironment(req)
	}
}

// hasTwoWays reports whether a peer can be tried both with the environment's proxy and without it.
func (p *proxyChoice) hasTwoWays(peer *url.URL) bool {
	proxy, err := p.fromEnvironment(&http.Request{URL: peer})
	return !p.isSet && (proxy != nil || err != nil)
}

// eitherWay runs try, and once more the other way if there is one and try got no connection.
func (p *proxyChoice) eitherWay(peer *url.URL, try func() (connected bool, err error)) error {
	bypassed := p.bypassing.Load()
	connected, err := try()
	if err == nil || connected || !p.hasTwoWays(peer) {
		return err
	}
	p.bypassing.Store(!bypassed)
	connected, otherErr := try()
	if otherErr == nil || connected {
		return otherErr
	}
	// With both ways closed, the proxy's failure is the one that its operator needs to see.
	p.bypassing.Store(false)
	if bypassed {
		return otherErr
	}
	return err
}

// Handshake opens a connection to a peer by the way that a call would take, and closes it without sending anything.
func (c *Client) Handshake(ctx context.Context, peer *url.URL) error {
	address := net.JoinHostPort(peer.Hostname(), cmp.Or(peer.Port(), "443"))
	return c.proxy.eitherWay(peer, func() (bool, error) {
		connection, err := c.transport.NewClientConn(ctx, peer.Scheme, address)
		if err != nil {
			return false, err
		}
		return true, connection.Close()
	})
}
