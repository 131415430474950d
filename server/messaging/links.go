package messaging

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/messaging"
)

// A link's health is stored, so that commands and other nodes see it.
const (
	reportInterval = 10 * time.Second
	reportLifetime = 6 * reportInterval
)

// LinkKind is what a link carries.
type LinkKind string

// The kinds.
const (
	sending    LinkKind = "outbox"
	async      LinkKind = "async"
	syncCalls  LinkKind = "sync"
	syncReply  LinkKind = "sync-reply"
	errorQueue LinkKind = "error"
	deadLetter LinkKind = "dead-letter"
)

// queue is one that we read. Several of our parties may share it.
type queue struct {
	name   string
	kind   LinkKind
	owners []amqpprofile.HERID
}

// link is its name in the API. That is one segment of a path, also for a sub-queue.
func (q queue) link() string { return strings.ReplaceAll(q.name, "/", ":") }

func (s *Service) queues() (queues []queue) {
	for _, own := range s.parties().Own {
		q := own.Queues
		for _, next := range []queue{{q.Async, async, nil}, {q.Sync, syncCalls, nil}, {q.SyncReply, syncReply, nil}, {q.Error, errorQueue, nil}, {q.DeadLetter, deadLetter, nil}} {
			i := slices.IndexFunc(queues, func(known queue) bool { return known.name == next.name })
			if i < 0 {
				i, queues = len(queues), append(queues, next)
			}
			queues[i].owners = append(queues[i].owners, own.ID)
		}
	}
	return queues
}

// addressee returns the party that a message is for, or the queue's first if it is for none of them.
func (s *Service) addressee(q queue, e amqpprofile.Envelope) (own Own, named bool) {
	id, _ := amqpprofile.ParseHERID(e.Get(amqpprofile.ToHERID))
	if named = slices.Contains(q.owners, id); !named {
		id = q.owners[0]
	}
	own, _ = s.own(id)
	return own, named
}

type linkHealth struct {
	service *Service
	name    string
	last    store.Link
}

func (h *linkHealth) paused(ctx context.Context) (bool, error) {
	links, err := h.service.store.Links(ctx)
	return slices.ContainsFunc(links, func(l store.Link) bool { return l.Name == h.name && l.Paused }), err
}

func (h *linkHealth) report(ctx context.Context, failure error) {
	now := store.Link{Name: h.name, Up: failure == nil, Since: h.last.Since, SeenAt: time.Now()}
	if failure != nil {
		now.Cause = clipped(failure.Error())
	}
	if now.Up != h.last.Up || now.Since.IsZero() {
		now.Since = now.SeenAt
	} else if now.Cause == h.last.Cause && now.SeenAt.Sub(h.last.SeenAt) < reportInterval {
		return
	}
	// A report that cannot be stored is tried again with the next.
	if ctx.Err() == nil && h.service.store.Write(ctx, func(tx store.Tx) error { return tx.ReportLink(ctx, now) }) == nil {
		h.last = now
	}
}

// Link is the health of a queue's reader, or of the outbox's sender.
type Link struct {
	store.Link
	Kind   LinkKind
	Owners []amqpprofile.HERID
}

// Links returns the links of the caller's parties.
func (s *Service) Links(ctx context.Context, caller Caller) (links []Link, err error) {
	reports, err := s.store.Links(ctx)
	for _, q := range append([]queue{{OutboxLink, sending, s.Operator().uses}}, s.queues()...) {
		link := Link{store.Link{Name: q.link()}, q.kind, q.owners}
		if i := slices.IndexFunc(reports, func(l store.Link) bool { return l.Name == q.link() }); i >= 0 {
			link.Link = reports[i]
		}
		if time.Since(link.SeenAt) > reportLifetime {
			link.Up, link.Cause, link.Since = false, "no server has reported on it in the last minute", link.SeenAt
		}
		if slices.ContainsFunc(q.owners, func(id amqpprofile.HERID) bool { return slices.Contains(caller.uses, id) }) {
			links = append(links, link)
		}
	}
	return links, err
}

// SetPaused pauses or resumes a link, on every node. It needs the right to operate all parties that share the link.
func (s *Service) SetPaused(ctx context.Context, caller Caller, name string, paused bool) error {
	action := audit.ResumeLink
	if paused {
		action = audit.PauseLink
	}
	if err := audit.Record(ctx, action, name); err != nil {
		return err
	}
	links, err := s.Links(ctx, caller)
	i := slices.IndexFunc(links, func(l Link) bool { return l.Name == name })
	if err == nil && i < 0 {
		return problem.New(problem.NotFound, "there is no such link; a link is %s or the name of one of our queues", OutboxLink)
	}
	for j := 0; err == nil && j < len(links[i].Owners); j++ {
		_, err = narrow(caller.operates, links[i].Owners[j])
	}
	if err != nil {
		return err
	}
	defer s.wakeOutbox.Ring()
	return s.store.Write(ctx, func(tx store.Tx) error { return tx.SetPaused(ctx, name, paused) })
}
