package broker

import (
	"context"
	"errors"
	"fmt"
	"net/url"

	"github.com/Azure/go-amqp"
	"golang.org/x/sync/semaphore"
)

// connection is an AMQP connection that is dialled again once it has ended.
type connection struct {
	config Config
	// dialing guards conn. Unlike a mutex, it lets a caller stop waiting when its context ends.
	dialing *semaphore.Weighted
	conn    *amqp.Conn
}

func newConnection(config Config) *connection {
	return &connection{config: config, dialing: semaphore.NewWeighted(1)}
}

// get returns the open connection, and dials if there is none.
func (c *connection) get(ctx context.Context) (*amqp.Conn, error) {
	if err := c.dialing.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	defer c.dialing.Release(1)
	if c.isOpen() {
		return c.conn, nil
	}
	address, _ := url.Parse(c.config.URL) // NewAMQP has checked the URL.
	options := &amqp.ConnOptions{TLSConfig: c.config.TLS.Clone(), SASLType: c.login(address.User)}
	ctx, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	conn, err := amqp.Dial(ctx, address.Scheme+"://"+address.Host, options)
	if err != nil {
		return nil, fmt.Errorf("connect to the broker at %s: %w", address.Host, err)
	}
	c.conn = conn
	return conn, nil
}

func (c *connection) isOpen() bool {
	if c.conn == nil {
		return false
	}
	select {
	case <-c.conn.Done():
		return false
	default:
		return true
	}
}

// login prefers the URL's user to the TLS certificate, and is anonymous without either.
func (c *connection) login(user *url.Userinfo) amqp.SASLType {
	if user != nil {
		password, _ := user.Password()
		return amqp.SASLTypePlain(user.Username(), password)
	}
	if c.config.TLS != nil && len(c.config.TLS.Certificates) > 0 {
		return amqp.SASLTypeExternal("")
	}
	return amqp.SASLTypeAnonymous()
}

func (c *connection) close() {
	_ = c.dialing.Acquire(context.Background(), 1) // It cannot fail, since that context never ends.
	defer c.dialing.Release(1)
	if c.conn != nil {
		_ = c.conn.Close() // The connection may be dead already.
	}
}

// attach begins a session, and has openLink attach a link to it.
func attach(ctx context.Context, conn *amqp.Conn, openLink func(*amqp.Session) error) (*amqp.Session, error) {
	session, err := conn.NewSession(ctx, nil)
	if err != nil {
		return nil, attachFailed(conn, err)
	}
	if err := openLink(session); err != nil {
		closeSession(session)
		return nil, attachFailed(conn, err)
	}
	return session, nil
}

// attachFailed returns the error to report. After a time-out it also closes the connection, since a new one is the
// only cure for a broker that has fallen silent.
func attachFailed(conn *amqp.Conn, err error) error {
	if errors.Is(err, context.DeadlineExceeded) {
		_ = conn.Close()
	}
	if condition(err) == amqp.ErrCondNotFound {
		return fmt.Errorf("%w, or no such exchange (%w)", ErrNoQueue, err)
	}
	return err
}

// condition returns the AMQP error condition that an error carries, or an empty one.
func condition(err error) amqp.ErrCond {
	if remote, ok := errors.AsType[*amqp.Error](err); ok && remote != nil {
		return remote.Condition
	}
	if ended, ok := errors.AsType[*amqp.SessionError](err); ok && ended.RemoteErr != nil {
		return ended.RemoteErr.Condition
	}
	return ""
}

// closeSession is how a link is closed, since RabbitMQ never confirms the closing of the link itself.
func closeSession(session *amqp.Session) {
	ctx, cancel := context.WithTimeout(context.Background(), closeTimeout)
	defer cancel()
	_ = session.Close(ctx) // The session may be dead already.
}
