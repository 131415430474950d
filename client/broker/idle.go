package broker

import (
	"slices"
	"sync"
	"time"
)

const (
	// maxIdleSenders fit on one connection to RabbitMQ 4.
	maxIdleSenders = 48
	senderIdleTime = time.Minute
)

// idleSenders keeps the links that were used last, oldest first, and closes those that are not used again.
type idleSenders struct {
	mu    sync.Mutex
	links []*idleSender
}

type idleSender struct {
	*sender
	expiry *time.Timer
}

// take returns an open link to a queue, or nil.
func (s *idleSenders) take(queue string) *sender {
	for {
		link := s.remove(func(idle *idleSender) bool { return idle.queue == queue })
		if link == nil || link.session.conn.isOpen() {
			return link
		}
		link.session.close()
	}
}

func (s *idleSenders) put(link *sender) {
	if link.broken {
		link.session.close()
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	idle := &idleSender{sender: link}
	idle.expiry = time.AfterFunc(senderIdleTime, func() {
		if expired := s.remove(func(other *idleSender) bool { return other == idle }); expired != nil {
			expired.session.close()
		}
	})
	s.links = append(s.links, idle)
	if len(s.links) > maxIdleSenders {
		oldest := s.links[0]
		s.links = s.links[1:]
		oldest.expiry.Stop()
		go oldest.session.close()
	}
}

func (s *idleSenders) remove(wanted func(*idleSender) bool) *sender {
	s.mu.Lock()
	defer s.mu.Unlock()
	i := slices.IndexFunc(s.links, wanted)
	if i < 0 {
		return nil
	}
	found := s.links[i]
	s.links = slices.Delete(s.links, i, i+1)
	found.expiry.Stop()
	return found.sender
}

// forget drops the links without closing them, for when their connections are closed.
func (s *idleSenders) forget() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, idle := range s.links {
		idle.expiry.Stop()
	}
	s.links = nil
}
