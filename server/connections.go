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
// So a newcomer is not refused, which would let whoever came first shut the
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
	// spare are the connections whose request, if any, is not being worked on, oldest first.
	spare list.List
}

type connection struct {
	net.Conn
	owner *connections
	host  *host
	// place is in the host's spare list, or nil while the connection is kept.
	place *list.Element
}

type connectionKey struct{}

func newConnections() *connections {
	return &connections{hosts: map[string]*host{}, all: map[net.Conn]*connection{}}
}

// accept is an [http.Server.ConnContext].
func (c *connections) accept(ctx context.Context, conn net.Conn) context.Context {
	address, _, _ := net.SplitHostPort(conn.RemoteAddr().String())
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.hosts[address] == nil {
		c.hosts[address] = &host{address: address}
	}
	h := c.hosts[address]
	added := &connection{Conn: conn, owner: c, host: h}
	c.all[conn], added.place = added, h.spare.PushBack(added)
	if h.open++; h.open > ConnectionsPerAddress {
		oldest, _ := h.spare.Front().Value.(*connection) // At worst it is the newcomer.
		c.forget(oldest.Conn)
		hangUp(oldest.Conn)
	}
	return context.WithValue(ctx, connectionKey{}, added)
}

// track is an [http.Server.ConnState].
func (c *connections) track(conn net.Conn, state http.ConnState) {
	if state == http.StateClosed {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.forget(conn)
	}
}

func (c *connections) forget(conn net.Conn) {
	known := c.all[conn]
	if known == nil {
		return
	}
	delete(c.all, conn)
	known.unlist()
	if known.host.open--; known.host.open == 0 {
		delete(c.hosts, known.host.address)
	}
}

func (c *connection) unlist() {
	if c.place != nil {
		c.host.spare.Remove(c.place)
		c.place = nil
	}
}

// hangUp skips TLS's farewell, for which a peer that does not read could keep the listener waiting.
func hangUp(conn net.Conn) {
	if secured, ok := conn.(*tls.Conn); ok {
		conn = secured.NetConn()
	}
	_ = conn.Close() // Its goroutine notices.
}

// keepConnection saves a request's connection from making room for another, until release is called.
func keepConnection(ctx context.Context) (release func()) {
	c, ok := ctx.Value(connectionKey{}).(*connection)
	if !ok {
		return func() {}
	}
	c.owner.mu.Lock()
	defer c.owner.mu.Unlock()
	c.unlist()
	return func() {
		c.owner.mu.Lock()
		defer c.owner.mu.Unlock()
		if c.owner.all[c.Conn] != nil {
			c.place = c.host.spare.PushBack(c)
		}
	}
}
