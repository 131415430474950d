// Package sandbox holds the stand-ins for the systems that no test can reach.
package sandbox

import (
	"cmp"
	"context"
	"crypto/tls"
	"log/slog"
	"net"
	"net/http"
	"time"
)

// HeaderStandIn marks every HTTP answer of a stand-in, so that none is taken for a real system's.
const HeaderStandIn = "X-Stand-In"

// MaxBodyBytes is the most that a stand-in reads of a request.
const MaxBodyBytes = 64 << 20

// Marked returns a handler whose answers have [HeaderStandIn].
func Marked(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set(HeaderStandIn, "roadside sandbox")
		next.ServeHTTP(w, r)
	})
}

// Server is a stand-in's listener.
type Server struct {
	url    string
	server *http.Server
}

// Serve listens at an address, by default on a free loopback port. With no settings it speaks plain HTTP.
func Serve(ctx context.Context, address string, settings *tls.Config, handler http.Handler) (*Server, error) {
	socket, err := new(net.ListenConfig).Listen(ctx, "tcp", cmp.Or(address, "127.0.0.1:0"))
	if err != nil {
		return nil, err
	}
	server := &http.Server{
		Handler:           Marked(handler),
		ReadHeaderTimeout: time.Minute,
		ErrorLog:          slog.NewLogLogger(slog.DiscardHandler, slog.LevelError),
	}
	scheme := "http://"
	if settings != nil {
		scheme = "https://"
		socket = tls.NewListener(socket, settings)
	}
	go func() { _ = server.Serve(socket) }() // Serve returns once the server is closed.
	return &Server{url: scheme + socket.Addr().String(), server: server}, nil
}

// URL returns the scheme and the bound address.
func (s *Server) URL() string { return s.url }

// Close stops the stand-in.
func (s *Server) Close() { _ = s.server.Close() }
