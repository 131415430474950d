package server

import (
	"net"
	"net/http"
	"sync"
)

// ConnectionsPerAddress keeps one host from using up the process's files before it has even been admitted.
const ConnectionsPerAddress = 1000

// connections counts a listener's open connections by the peer's address.
type connections struct {
	mu     sync.Mutex
	byHost map[string]int
}

// track is an [http.Server.ConnState]. It closes a connection that is one too many.
func (c *connections) track(conn net.Conn, state http.ConnState) {
	if state != http.StateNew && state != http.StateClosed {
		return
	}
	host, _, _ := net.SplitHostPort(conn.RemoteAddr().String())
	c.mu.Lock()
	defer c.mu.Unlock()
	if state == http.StateClosed {
		if c.byHost[host]--; c.byHost[host] == 0 {
			delete(c.byHost, host)
		}
	} else if c.byHost[host]++; c.byHost[host] > ConnectionsPerAddress {
		_ = conn.Close() // The server notices, and reports it as closed.
	}
}
