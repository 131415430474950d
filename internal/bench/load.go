package main

import (
	"bufio"
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/url"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
)

const connections = 8

// load plays the security server: TLS 1.2, its certificate, its headers. It
// writes requests by hand, because what it spends on the shared cores is added
// to both sides of a ratio, and flatters it.
func (b *bench) load(ctx context.Context, base string, duration time.Duration, path func(*rand.Rand) string) (perSecond float64, err error) {
	target, err := url.Parse(base)
	if err != nil {
		return 0, err
	}
	dialer := &tls.Dialer{Config: &tls.Config{
		Certificates: []tls.Certificate{b.keys.securityServer}, MinVersion: tls.VersionTLS12, MaxVersion: tls.VersionTLS12,
		InsecureSkipVerify: true, //nolint:gosec // Nothing secret is sent, and a peer's certificate is unknown.
	}}
	var answered atomic.Int64
	group, ctx := errgroup.WithContext(ctx)
	started := time.Now()
	for worker := range uint64(connections) {
		group.Go(func() error {
			conn, err := dialer.DialContext(ctx, "tcp", target.Host)
			if err != nil {
				return err
			}
			defer conn.Close()
			_ = conn.SetDeadline(started.Add(duration + time.Minute))
			random, answers := rand.New(rand.NewPCG(uint64(started.UnixNano()), worker)), bufio.NewReaderSize(conn, 64<<10) //nolint:gosec // No secret.
			for time.Since(started) < duration && ctx.Err() == nil {
				if _, err := io.WriteString(conn, "GET "+target.Path+path(random)+" HTTP/1.1\r\nHost: "+target.Host+xroadHeaders); err != nil {
					return err
				}
				if err := discardAnswer(answers); err != nil {
					return fmt.Errorf("%s: %w", base, err)
				}
				answered.Add(1)
			}
			return ctx.Err()
		})
	}
	err = group.Wait()
	return float64(answered.Load()) / time.Since(started).Seconds(), err
}

var xroadHeaders = "\r\nX-Road-Client: " + vis3.String() +
	"\r\nX-Road-Id: BENCH-00000000-0000-4000-8000-000000000000\r\nX-Road-Request-Id: 00000000-0000-4000-8000-000000000001\r\n\r\n"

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
