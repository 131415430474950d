package publish

import (
	"sync"

	"golang.org/x/time/rate"

	"github.com/roadside-xroad/roadside/internal/gateway"
	"github.com/roadside-xroad/roadside/xroad"
)

// client is what is kept for each client that is or was on the allow list.
type client struct {
	id string
	// rate is nil if there is no limit.
	rate  *rate.Limiter
	count func(gateway.Result)
}

// clients grow when a reload lets a new one in.
type clients struct {
	config Config
	mutex  sync.Mutex
	byID   map[xroad.ClientID]*client
}

// newClients begins with those on the list, so that their counts show before their first call.
func newClients(settings Config) *clients {
	all := &clients{config: settings, byID: map[xroad.ClientID]*client{}}
	for _, id := range settings.AllowNow() {
		all.of(id)
	}
	return all
}

// of returns a client that has been admitted.
func (all *clients) of(id xroad.ClientID) *client {
	all.mutex.Lock()
	defer all.mutex.Unlock()
	if known, isKnown := all.byID[id]; isKnown {
		return known
	}
	flow := gateway.Flow{Direction: gateway.Publish, Service: all.config.Base, Client: id.String()}
	c := &client{id: id.String(), count: all.config.Traffic.Counter(flow)}
	if perSecond := all.config.CallsPerSecond; perSecond > 0 {
		c.rate = rate.NewLimiter(rate.Limit(perSecond), perSecond)
	}
	all.byID[id] = c
	return c
}
