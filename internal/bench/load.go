package main

import (
	"bufio"
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
)

// connections is how many calls are under way at once.
const connections = 8

// workload is what the callers send.
type workload struct {
	base string
	path func(*rand.Rand) string
	// json, if set, is posted. Otherwise each call is a GET.
	json string
	// handshakeEachCall opens a new connection for every call, as a real security server does.
	handshakeEachCall bool
}

// load plays the security server: TLS 1.2, its certificate, its headers. It
// writes requests by hand, because what it spends on the shared cores is added
// to both sides of a ratio, and flatters it.
func (b *bench) load(ctx context.Context, work workload) (perSecond float64, err error) {
	target, err := url.Parse(work.base)
	if err != nil {
		return 0, err
	}
	dialer := &tls.Dialer{Config: b.securityServerTLS()}
	var answered atomic.Int64
	group, ctx := errgroup.WithContext(ctx)
	started := time.Now()
	for worker := range uint64(connections) {
		group.Go(func() error {
			c := &caller{
				dialer:   dialer,
				target:   target,
				deadline: started.Add(b.loadTime + time.Minute),
				answers:  bufio.NewReaderSize(nil, 64<<10),
			}
			defer c.hangUp()
			random := rand.New(rand.NewPCG(uint64(started.UnixNano()), worker)) //nolint:gosec // No secret.
			for time.Since(started) < b.loadTime && ctx.Err() == nil {
				if err := c.call(ctx, work.path(random), work.json); err != nil {
					return fmt.Errorf("%s: %w", work.base, err)
				}
				answered.Add(1)
				if work.handshakeEachCall {
					c.hangUp()
				}
			}
			return ctx.Err()
		})
	}
	err = group.Wait()
	return float64(answered.Load()) / time.Since(started).Seconds(), err
}

func (b *bench) securityServerTLS() *tls.Config {
	return &tls.Config{
		Certificates:       []tls.Certificate{b.keys.securityServer},
		MinVersion:         tls.VersionTLS12,
		MaxVersion:         tls.VersionTLS12,
		ClientSessionCache: discardedSessions{},
		InsecureSkipVerify: true, //nolint:gosec // Nothing secret is sent, and a peer's certificate is unknown.
	}
}

// discardedSessions asks for session tickets and never uses one, as a security server does with those of Go.
type discardedSessions struct{}

func (discardedSessions) Get(string) (*tls.ClientSessionState, bool) { return nil, false }

func (discardedSessions) Put(string, *tls.ClientSessionState) {}

// caller makes one call at a time, and connects whenever it has no connection.
type caller struct {
	dialer   *tls.Dialer
	target   *url.URL
	deadline time.Time
	conn     net.Conn
	answers  *bufio.Reader
}

func (c *caller) call(ctx context.Context, path, json string) error {
	if c.conn == nil {
		if err := c.connect(ctx); err != nil {
			return err
		}
	}
	target := c.target.Path + path + " HTTP/1.1\r\nHost: " + c.target.Host
	request := "GET " + target + xroadHeaders
	if json != "" {
		request = "POST " + target + "\r\nContent-Type: application/json\r\nContent-Length: " +
			strconv.Itoa(len(json)) + xroadHeaders + json
	}
	if _, err := io.WriteString(c.conn, request); err != nil {
		return err
	}
	return discardAnswer(c.answers)
}

func (c *caller) connect(ctx context.Context) error {
	ctx, cancel := context.WithDeadline(ctx, c.deadline)
	defer cancel()
	conn, err := c.dialer.DialContext(ctx, "tcp", c.target.Host)
	if err != nil {
		return err
	}
	c.conn = conn
	c.answers.Reset(conn)
	return conn.SetDeadline(c.deadline)
}

func (c *caller) hangUp() {
	if c.conn != nil {
		_ = c.conn.Close() // Every answer has been read.
		c.conn = nil
	}
}

// xroadHeaders ends the Host line of a request, and then the whole request.
var xroadHeaders = "\r\n" +
	"X-Road-Client: " + vis3.String() + "\r\n" +
	"X-Road-Id: BENCH-00000000-0000-4000-8000-000000000000\r\n" +
	"X-Road-Request-Id: 00000000-0000-4000-8000-000000000001\r\n" +
	"\r\n"

func discardAnswer(answers *bufio.Reader) error {
	resp, err := http.ReadResponse(answers, nil)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusOK {
		return fmt.Errorf("answered %s", resp.Status)
	}
	_, err = io.Copy(io.Discard, resp.Body)
	return err
}
