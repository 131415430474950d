package server

import (
	"container/list"
	"context"
	"crypto/tls"
	"net"
	"net/http"
	"sync"
)

// ConnectionsPerAddress keeps one host from using up the process's files before it has even been admitted.
const ConnectionsPerAddress = 1000

// connections bounds a listener's open connections by the peer's address.
//
// Many callers share an address: all X-Road clients have the security server's.
// So a new connection is not refused, which would let whoever came first shut the
// others out. It takes the place of the connection that has gone longest
// without a request that is worked on.
type connections struct {
	mu    sync.Mutex
	hosts map[string]*host
	all   map[net.Conn]*connection
}

type host struct {
	address string
	open    int
	// evictable lists the connections whose request, if any, is not being worked on, oldest first.
	evictable list.List
}

type connection struct {
	net.Conn
	owner *connections
	host  *host
	// element is in the host's evictable list. It is nil while the connection's request is worked on.
	element *list.Element
}

func (c *connection) allowEviction() { c.element = c.host.evictable.PushBack(c) }

func (c *connection) preventEviction() {
	if c.element != nil {
		c.host.evictable.Remove(c.element)
		c.element = nil
	}
}

type connectionKey struct{}

func newConnections() *connections {
	return &connections{hosts: map[string]*host{}, all: map[net.Conn]*connection{}}
}

// accept is an [http.Server.ConnContext]. It counts a new connection, and makes room for it if need be.
func (c *connections) accept(ctx context.Context, conn net.Conn) context.Context {
	address, _, _ := net.SplitHostPort(conn.RemoteAddr().String())
	c.mu.Lock()
	defer c.mu.Unlock()
	peer := c.hosts[address]
	if peer == nil {
		peer = &host{address: address}
		c.hosts[address] = peer
	}
	added := &connection{Conn: conn, owner: c, host: peer}
	c.all[conn] = added
	added.allowEviction()
	peer.open++
	if peer.open > ConnectionsPerAddress {
		// The list is never empty here: if all the others are busy, the new connection itself goes.
		oldest, _ := peer.evictable.Front().Value.(*connection)
		c.forget(oldest.Conn)
		hangUp(oldest.Conn)
	}
	return context.WithValue(ctx, connectionKey{}, added)
}

// track is an [http.Server.ConnState]. It stops counting a connection that has closed.
func (c *connections) track(conn net.Conn, state http.ConnState) {
	if state != http.StateClosed {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.forget(conn)
}

// forget needs the lock to be held.
func (c *connections) forget(conn net.Conn) {
	known := c.all[conn]
	if known == nil {
		return
	}
	delete(c.all, conn)
	known.preventEviction()
	known.host.open--
	if known.host.open == 0 {
		delete(c.hosts, known.host.address)
	}
}

// hangUp closes a connection without TLS's close_notify. Sending that to a peer
// that does not read could keep the listener waiting.
func hangUp(conn net.Conn) {
	if secured, ok := conn.(*tls.Conn); ok {
		conn = secured.NetConn()
	}
	_ = conn.Close() // The goroutine that serves the connection notices, and cleans up.
}

// keepConnection protects a request's connection from eviction, until release is called.
func keepConnection(ctx context.Context) (release func()) {
	c, ok := ctx.Value(connectionKey{}).(*connection)
	if !ok {
		return func() {}
	}
	c.owner.mu.Lock()
	defer c.owner.mu.Unlock()
	c.preventEviction()
	return func() {
		c.owner.mu.Lock()
		defer c.owner.mu.Unlock()
		if _, stillOpen := c.owner.all[c.Conn]; stillOpen {
			c.allowEviction()
		}
	}
}
