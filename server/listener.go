package server

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log"
	"log/slog"
	"net"
	"net/http"
	"regexp"
	"strings"
	"time"
)

const (
	// XRoadTimeout is a security server's own limit on a provider's silence.
	XRoadTimeout = 60 * time.Second
	// AdminTimeout leaves room for a purge, or a verification by reading again.
	AdminTimeout = 10 * time.Minute

	headerTimeout  = 10 * time.Second
	bodyTimeout    = 60 * time.Second
	idleTimeout    = 2 * time.Minute
	maxHeaderBytes = 64 << 10
	shutdownGrace  = 15 * time.Second
)

// ListenerConfig configures a [Listener].
type ListenerConfig struct {
	Address string
	// TLS is nil for plain HTTP.
	TLS     *tls.Config
	Handler http.Handler
	// Timeout bounds a request from its headers to the end of the response.
	Timeout time.Duration
	Log     *slog.Logger
}

// Listener is a bound HTTP/1.1 listener.
type Listener struct {
	socket net.Listener
	server *http.Server
	url    string
}

// Listen binds the address, so that start-up can fail before anything is served.
func Listen(ctx context.Context, config ListenerConfig) (*Listener, error) {
	socket, err := new(net.ListenConfig).Listen(ctx, "tcp", config.Address)
	if err != nil {
		return nil, err
	}
	scheme := "http"
	if config.TLS != nil {
		scheme = "https"
		socket = tls.NewListener(socket, config.TLS)
	}
	open := newConnections()
	server := &http.Server{
		Handler:           config.Handler,
		ReadHeaderTimeout: headerTimeout,
		ReadTimeout:       bodyTimeout,
		WriteTimeout:      config.Timeout,
		IdleTimeout:       idleTimeout,
		MaxHeaderBytes:    maxHeaderBytes,
		ConnContext:       open.accept,
		ConnState:         open.track,
		ErrorLog:          log.New(errorLog{log: config.Log}, "", 0),
	}
	return &Listener{socket: socket, server: server, url: scheme + "://" + socket.Addr().String()}, nil
}

// certificateAlert matches the TLS alerts by which a peer rejects the certificate that it was shown.
var certificateAlert = regexp.MustCompile(
	`remote error: tls: (bad|unsupported|revoked|expired|unknown) certificate`)

// errorLog logs the lines of net/http, and explains one that reads as if the caller's certificate were at fault.
type errorLog struct{ log *slog.Logger }

func (e errorLog) Write(written []byte) (int, error) {
	line := strings.TrimSuffix(string(written), "\n")
	if !certificateAlert.MatchString(line) {
		e.log.Warn(line)
		return len(written), nil
	}
	const remedy = "give the caller this listener's current certificate, or go back to the one that it knows; " +
		"a security server keeps it with the provider's information system TLS certificates"
	e.log.Warn("a caller has rejected this listener's certificate", "cause", line, "remedy", remedy)
	return len(written), nil
}

// URL returns the scheme and the bound address.
func (l *Listener) URL() string { return l.url }

// Close releases the address of a listener that will not be served.
func (l *Listener) Close() error { return l.socket.Close() }

// Serve answers requests until ctx ends, and then lets those under way finish.
func (l *Listener) Serve(ctx context.Context) error {
	stopped := make(chan error, 1)
	go func() { stopped <- l.server.Serve(l.socket) }()
	select {
	case err := <-stopped:
		return fmt.Errorf("serve %s: %w", l.url, err)
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), shutdownGrace)
	defer cancel()
	err := l.server.Shutdown(grace)
	if errors.Is(err, context.DeadlineExceeded) {
		l.server.ErrorLog.Printf("requests to %s were cut off after %s", l.url, shutdownGrace)
		err = l.server.Close()
	}
	if ended := <-stopped; !errors.Is(ended, http.ErrServerClosed) {
		return ended
	}
	return err
}
