package broker

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"

	"github.com/Azure/go-amqp"
)

// session carries one link, since a failed attach ends its session.
type session struct {
	*amqp.Session
	pool   *pool
	conn   *connection
	closed sync.Once
}

// attach begins a session, and has openLink attach a link to it.
func (p *pool) attach(ctx context.Context, openLink func(context.Context, *session) error) (*session, error) {
	if err := p.attaching.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	defer p.attaching.Release(1)
	ctx, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	s, err := p.begin(ctx)
	if err != nil {
		return nil, err
	}
	if err := openLink(ctx, s); err != nil {
		s.close()
		return nil, explainAttach(err)
	}
	return s, nil
}

// begin tries another connection if one does not answer.
func (p *pool) begin(ctx context.Context) (*session, error) {
	for {
		conn, err := p.reserve(ctx)
		if err != nil {
			return nil, err
		}
		beginning, cancel := context.WithTimeout(ctx, beginTimeout)
		begun, err := conn.NewSession(beginning, nil)
		cancel()
		if err == nil {
			return &session{Session: begun, pool: p, conn: conn}, nil
		}
		p.release(conn, false)
		if ctx.Err() != nil || !errors.Is(err, context.DeadlineExceeded) {
			return nil, err
		}
	}
}

func (p *pool) countEnding(c *connection, change int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	c.ending += change
}

// close is also how a link is closed, since RabbitMQ 3 never confirms the closing of the link itself.
func (s *session) close() {
	s.closed.Do(func() {
		ctx, cancel := context.WithTimeout(context.Background(), closeTimeout)
		defer cancel()
		s.pool.countEnding(s.conn, 1)
		defer s.pool.countEnding(s.conn, -1)
		_ = s.Close(ctx) // The session may be dead already.
		s.pool.release(s.conn, ctx.Err() == nil)
	})
}

func explainAttach(err error) error {
	switch {
	case condition(err) == amqp.ErrCondNotFound:
		return fmt.Errorf("%w, or no such exchange (%w)", ErrNoQueue, err)
	case strings.Contains(err.Error(), "amqp_address_v1_not_permitted"):
		return fmt.Errorf("the broker refuses these addresses; set dialect: %s, or none (%w)", RabbitMQv2, err)
	default:
		return err
	}
}

// condition returns the AMQP error condition that an error carries, or an empty one.
func condition(err error) amqp.ErrCond {
	if remote, ok := errors.AsType[*amqp.Error](err); ok && remote != nil {
		return remote.Condition
	}
	if ended, ok := errors.AsType[*amqp.SessionError](err); ok && ended.RemoteErr != nil {
		return ended.RemoteErr.Condition
	}
	if ended, ok := errors.AsType[*amqp.LinkError](err); ok && ended.RemoteErr != nil {
		return ended.RemoteErr.Condition
	}
	return ""
}
