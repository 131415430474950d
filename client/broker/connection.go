package broker

import (
	"context"
	"errors"
	"fmt"
	"net/url"

	"github.com/Azure/go-amqp"
	"golang.org/x/sync/semaphore"
)

// connection dials again once the last one has ended.
type connection struct {
	config  Config
	dialing *semaphore.Weighted
	conn    *amqp.Conn
}

func newConnection(config Config) *connection {
	return &connection{config: config, dialing: semaphore.NewWeighted(1)}
}

func (c *connection) get(ctx context.Context) (*amqp.Conn, error) {
	if err := c.dialing.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	defer c.dialing.Release(1)
	if c.conn != nil {
		select {
		case <-c.conn.Done():
		default:
			return c.conn, nil
		}
	}
	address, _ := url.Parse(c.config.URL) // NewAMQP has seen to it.
	options := &amqp.ConnOptions{TLSConfig: c.config.TLS.Clone(), SASLType: amqp.SASLTypeAnonymous()}
	if password, _ := address.User.Password(); address.User != nil {
		options.SASLType = amqp.SASLTypePlain(address.User.Username(), password)
	} else if c.config.TLS != nil && len(c.config.TLS.Certificates) > 0 {
		options.SASLType = amqp.SASLTypeExternal("")
	}
	ctx, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	conn, err := amqp.Dial(ctx, address.Scheme+"://"+address.Host, options)
	if err != nil {
		return nil, fmt.Errorf("connect to the broker at %s: %w", address.Host, err)
	}
	c.conn = conn
	return conn, nil
}

func (c *connection) close() {
	_ = c.dialing.Acquire(context.Background(), 1) // That context never ends.
	defer c.dialing.Release(1)
	if c.conn != nil {
		_ = c.conn.Close() // It may be dead already.
	}
}

func attach(ctx context.Context, conn *amqp.Conn, open func(*amqp.Session) error) (*amqp.Session, error) {
	session, err := conn.NewSession(ctx, nil)
	if err == nil {
		if err = open(session); err == nil {
			return session, nil
		}
		closeSession(session)
	}
	if errors.Is(err, context.DeadlineExceeded) { // A new connection is the only cure for a broker that has fallen silent.
		_ = conn.Close()
	}
	if condition(err) == amqp.ErrCondNotFound {
		return nil, fmt.Errorf("%w, or no such exchange (%w)", ErrNoQueue, err)
	}
	return nil, err
}

func condition(err error) amqp.ErrCond {
	if remote, ok := errors.AsType[*amqp.Error](err); ok && remote != nil {
		return remote.Condition
	}
	if ended, ok := errors.AsType[*amqp.SessionError](err); ok && ended.RemoteErr != nil {
		return ended.RemoteErr.Condition
	}
	return ""
}

// closeSession stands in for closing a link, which RabbitMQ never confirms.
func closeSession(session *amqp.Session) {
	ctx, cancel := context.WithTimeout(context.Background(), closeTimeout)
	defer cancel()
	_ = session.Close(ctx) // It may be dead already.
}
