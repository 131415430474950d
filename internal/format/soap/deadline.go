package soap

import (
	"context"
	"crypto/tls"
	"net"
	"sync/atomic"
	"time"
)

// A call's deadline stands for a lease, after which another node may make the
// same call. A context ends only once its timer has run, and in a process that
// has been frozen the sender can wake first. So the clock is read before each write.

// punctualConn writes nothing after the deadline of the call that has it.
type punctualConn struct {
	net.Conn
	deadline atomic.Pointer[time.Time]
}

func dialPunctual(ctx context.Context, network, address string) (net.Conn, error) {
	conn, err := new(net.Dialer).DialContext(ctx, network, address)
	if err != nil {
		return nil, err
	}
	return &punctualConn{Conn: conn}, nil
}

func (c *punctualConn) Write(p []byte) (int, error) {
	if deadline := c.deadline.Load(); deadline != nil && passed(*deadline) {
		return 0, context.DeadlineExceeded
	}
	return c.Conn.Write(p)
}

// passed asks the wall clock too, since the monotonic one stands still while a machine is suspended.
func passed(deadline time.Time) bool {
	now := time.Now()
	return now.After(deadline) || now.Round(0).After(deadline)
}

// holdTo gives a connection the deadline of the call that is about to use it.
func holdTo(ctx context.Context, conn net.Conn) {
	if secured, ok := conn.(*tls.Conn); ok {
		conn = secured.NetConn()
	}
	var deadline *time.Time
	if at, ok := ctx.Deadline(); ok {
		deadline = &at
	}
	if punctual, ok := conn.(*punctualConn); ok {
		punctual.deadline.Store(deadline)
	}
}
