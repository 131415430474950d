package broker

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/roadside-xroad/roadside/internal/backoff"
)

const (
	// attachesAtOnce keeps a thousand links that start together from timing each other out.
	attachesAtOnce = 32
	// The library begins a session on the channel that was freed last, and RabbitMQ 4.0 never answers if that
	// comes too soon. So a connection begins none for channelRest after one has ended. Unless maxResting
	// connections are resting, another is dialled meanwhile.
	channelRest = 250 * time.Millisecond
	maxResting  = 4
	// beginTimeout catches the same race where the broker has ended the session, which we cannot foresee.
	beginTimeout = 3 * time.Second
)

var errResting = errors.New("the connections are resting")

// pool spreads sessions over as many connections as the broker's limit makes necessary.
type pool struct {
	config Config
	// isolates gives each session a connection of its own, if the broker ends a connection over one message.
	isolates bool
	// dialing lets one caller dial at a time. Unlike a mutex, it lets the others stop waiting.
	dialing   *semaphore.Weighted
	attaching *semaphore.Weighted

	mu          sync.Mutex
	connections []*connection
}

func newPool(config Config) *pool {
	return &pool{config: config, dialing: semaphore.NewWeighted(1), attaching: semaphore.NewWeighted(attachesAtOnce)}
}

// open returns an open connection, and dials if there is none.
func (p *pool) open(ctx context.Context) (*connection, error) {
	return p.find(ctx, func(*connection) bool { return true })
}

// reserve returns a connection on which it has counted one more session.
func (p *pool) reserve(ctx context.Context) (*connection, error) {
	take := func(c *connection) bool {
		if !c.hasRoom() {
			return false
		}
		c.sessions++
		return true
	}
	for {
		found, err := p.find(ctx, take)
		if !errors.Is(err, errResting) {
			return found, err
		}
		if !backoff.Sleep(ctx, channelRest/10) {
			return nil, ctx.Err()
		}
	}
}

func (p *pool) countResting() (resting int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, c := range p.connections {
		if !c.retired && c.isResting() {
			resting++
		}
	}
	return resting
}

// find returns the first connection that take accepts, which runs under the lock and must accept a new one.
func (p *pool) find(ctx context.Context, take func(*connection) bool) (*connection, error) {
	if found := p.findOpen(take); found != nil {
		return found, nil
	}
	if err := p.dialing.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	defer p.dialing.Release(1)
	if found := p.findOpen(take); found != nil {
		return found, nil
	}
	if p.countResting() >= maxResting {
		return nil, errResting
	}
	dialled, err := dial(ctx, p.config)
	if err != nil {
		return nil, err
	}
	if p.isolates && !dialled.isModern(p.config.Dialect) {
		dialled.room = 1
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	take(dialled)
	p.connections = append(p.connections, dialled)
	return dialled, nil
}

func (p *pool) findOpen(take func(*connection) bool) *connection {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.connections = slices.DeleteFunc(p.connections, func(c *connection) bool { return !c.isOpen() })
	for _, c := range p.connections {
		if !c.retired && take(c) {
			return c
		}
	}
	return nil
}

// release gives a session's place back. If its end was not confirmed, the channel may stay taken, and the broker may
// have fallen silent. The connection is then retired, but not closed under its other sessions.
func (p *pool) release(c *connection, confirmed bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	c.sessions--
	c.sessionEndedAt = time.Now()
	c.retired = c.retired || !confirmed
	hasRoom := func(other *connection) bool { return other != c && other.hasRoom() }
	if c.sessions == 0 && (c.retired || slices.ContainsFunc(p.connections, hasRoom)) {
		c.retired = true
		go c.shut()
	}
}

func (p *pool) close() {
	p.mu.Lock()
	connections := p.connections
	p.connections = nil
	p.mu.Unlock()
	var closing sync.WaitGroup
	for _, c := range connections {
		closing.Go(c.shut)
	}
	closing.Wait()
}
