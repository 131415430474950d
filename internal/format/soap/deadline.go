package soap

import (
	"context"
	"crypto/tls"
	"net"
	"sync/atomic"
	"time"
)

// deadlineConn is a connection that writes nothing after the deadline of the call that is using it.
//
// That deadline stands for a lease, after which another node may make the same call. The
// context alone is not enough: it ends only once its timer has run, and in a process that has
// been frozen the sender can wake before the timer. So the clock is read before each write.
type deadlineConn struct {
	net.Conn
	deadline atomic.Pointer[time.Time]
}

func dialDeadlineConn(ctx context.Context, network, address string) (net.Conn, error) {
	conn, err := new(net.Dialer).DialContext(ctx, network, address)
	if err != nil {
		return nil, err
	}
	return &deadlineConn{Conn: conn}, nil
}

func (c *deadlineConn) Write(p []byte) (int, error) {
	if deadline := c.deadline.Load(); deadline != nil && hasPassed(*deadline) {
		return 0, context.DeadlineExceeded
	}
	return c.Conn.Write(p)
}

// hasPassed asks the wall clock too, since the monotonic one stands still while a machine is suspended.
func hasPassed(deadline time.Time) bool {
	now := time.Now()
	return now.After(deadline) || now.Round(0).After(deadline)
}

// applyDeadline gives a connection the deadline of the call that is about to use it.
func applyDeadline(ctx context.Context, conn net.Conn) {
	if secured, ok := conn.(*tls.Conn); ok {
		conn = secured.NetConn()
	}
	var deadline *time.Time
	if at, ok := ctx.Deadline(); ok {
		deadline = &at
	}
	if guarded, ok := conn.(*deadlineConn); ok {
		guarded.deadline.Store(deadline)
	}
}
