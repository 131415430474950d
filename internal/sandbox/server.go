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

// Server is a stand-in's HTTPS listener.
type Server struct {
	url    string
	server *http.Server
}

// Serve listens at an address, by default on a free loopback port.
func Serve(ctx context.Context, address string, settings *tls.Config, handler http.Handler) (*Server, error) {
	socket, err := new(net.ListenConfig).Listen(ctx, "tcp", cmp.Or(address, "127.0.0.1:0"))
	if err != nil {
		return nil, err
	}
	server := &http.Server{
		Handler:           handler,
		ReadHeaderTimeout: time.Minute,
		ErrorLog:          slog.NewLogLogger(slog.DiscardHandler, slog.LevelError),
	}
	go func() { _ = server.Serve(tls.NewListener(socket, settings)) }() // Serve returns once the server is closed.
	return &Server{url: "https://" + socket.Addr().String(), server: server}, nil
}

// URL returns the scheme and the bound address.
func (s *Server) URL() string { return s.url }

// Close stops the stand-in.
func (s *Server) Close() { _ = s.server.Close() }
