package messaging

import (
	"context"
	"errors"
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
	// reportInterval is how often a health that has not changed is stored again.
	reportInterval = 10 * time.Second
	// reportLifetime is how long a link counts as up after its last report.
	reportLifetime = 6 * reportInterval
	// withdrawalTimeout keeps a database that is away from holding up the shutdown.
	withdrawalTimeout = 2 * time.Second
)

// LinkKind is what a link carries.
type LinkKind string

// One link sends from the outbox, and each of the others reads a queue.
const (
	sendingLink    LinkKind = "outbox"
	asyncLink      LinkKind = "async"
	syncLink       LinkKind = "sync"
	syncReplyLink  LinkKind = "sync-reply"
	errorLink      LinkKind = "error"
	deadLetterLink LinkKind = "dead-letter"
)

// queue is a queue that we read. Several of our parties may share it.
type queue struct {
	name   string
	kind   LinkKind
	owners []amqpprofile.HERID
}

// link returns the queue's name in the API. That must be one segment of a path, also for a sub-queue.
func (q queue) link() string { return strings.ReplaceAll(q.name, "/", ":") }

func (q queue) isSynchronous() bool { return q.kind == syncLink || q.kind == syncReplyLink }

// queues returns each queue of our parties once.
func (s *Service) queues() []queue { return s.parties().queues }

// addressee returns the party that a message is for. If the message names none of the queue's owners, it returns the
// first of them, in whose name the message is then refused or kept. A queue that has just been given up has none.
func (s *Service) addressee(q queue, e amqpprofile.Envelope) (own Own, named bool, err error) {
	// The owners may have changed since the queue's reader began.
	current := s.parties()
	q, isRead := current.queueNamed(q.name)
	if !isRead {
		return Own{}, false, errors.New("its queue is no longer one of ours")
	}
	id := receiverOf(e)
	named = slices.Contains(q.owners, id)
	if !named {
		id = q.owners[0]
	}
	return current.ownByID[id], named, nil
}

// receiverOf returns the HER-id that a message is addressed to, or 0.
func receiverOf(e amqpprofile.Envelope) amqpprofile.HERID {
	id, _ := amqpprofile.ParseHERID(e.Get(amqpprofile.ToHERID))
	return id
}

// linkHealth is how a worker reports on its link, and learns that an operator has paused it.
type linkHealth struct {
	service *Service
	name    string
	// last is the last report that was stored.
	last store.Link
}

func (h *linkHealth) paused(ctx context.Context) (bool, error) {
	return h.service.store.IsPaused(ctx, h.name)
}

// checkNotPaused returns errPaused for a paused link, and the database's error if that cannot be read.
func (h *linkHealth) checkNotPaused(ctx context.Context) error {
	paused, err := h.paused(ctx)
	if paused {
		return errPaused
	}
	return err
}

// report stores the link's health if that has changed, or if the last report is old. A nil failure means up.
func (h *linkHealth) report(ctx context.Context, failure error) {
	current := store.Link{
		Name:   h.name,
		Node:   h.service.config.Node,
		Up:     failure == nil,
		Since:  h.last.Since,
		SeenAt: time.Now(),
	}
	if failure != nil {
		current.Cause = clipped(failure.Error())
	}
	wentUpOrDown := current.Up != h.last.Up || h.last.Since.IsZero()
	if wentUpOrDown {
		current.Since = current.SeenAt
	}
	changed := wentUpOrDown || current.Cause != h.last.Cause
	if !changed && current.SeenAt.Sub(h.last.SeenAt) < reportInterval {
		return
	}
	if ctx.Err() != nil {
		return
	}
	err := h.service.store.WriteTogether(ctx, func(ctx context.Context, tx store.Tx) error {
		return tx.ReportLink(ctx, current)
	})
	// A report that cannot be stored leaves the last one in place, so the next call tries again.
	if err == nil {
		h.last = current
	}
}

// withdrawReports keeps a node that has stopped from counting as up or as down.
func (s *Service) withdrawReports(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), withdrawalTimeout)
	defer cancel()
	// If this fails, the reports run out by themselves.
	_ = s.store.Write(ctx, func(tx store.Tx) error { return tx.WithdrawReports(ctx, s.config.Node) })
}

// Link is the health of a queue's reader, or of the outbox's sender. It is up if it is so on any node.
type Link struct {
	store.Link
	Kind   LinkKind
	Owners []amqpprofile.HERID
	// Nodes has the report of each node that has made one in the last minute, by the node's name.
	Nodes []store.Link
}

// Links returns the links of the caller's parties.
func (s *Service) Links(ctx context.Context, caller Caller) (links []Link, err error) {
	reports, err := s.store.LinkReports(ctx)
	sender := queue{name: OutboxLink, kind: sendingLink, owners: s.Operator().uses}
	for _, q := range append([]queue{sender}, s.queues()...) {
		if slices.ContainsFunc(q.owners, caller.mayUse) {
			links = append(links, linkOf(q, reports))
		}
	}
	return links, err
}

// linkOf judges a queue's link by the reports, of which the latest come first. Without a recent one it is down.
func linkOf(q queue, reports []store.Link) Link {
	link := Link{Link: store.Link{Name: q.link()}, Kind: q.kind, Owners: q.owners}
	reports = slices.DeleteFunc(slices.Clone(reports), func(report store.Link) bool { return report.Name != link.Name })
	if len(reports) > 0 {
		link.Link = reports[0]
	}
	link.Nodes = slices.DeleteFunc(reports, func(report store.Link) bool {
		return time.Since(report.SeenAt) > reportLifetime
	})
	slices.SortFunc(link.Nodes, func(a, b store.Link) int { return strings.Compare(a.Node, b.Node) })
	if i := slices.IndexFunc(link.Nodes, func(report store.Link) bool { return report.Up }); i >= 0 {
		link.Link = link.Nodes[i]
	}
	if len(link.Nodes) == 0 {
		link.Up = false
		link.Cause = "no server has reported on it in the last minute"
		link.Since = link.SeenAt
	}
	return link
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
	if err != nil {
		return err
	}
	i := slices.IndexFunc(links, func(l Link) bool { return l.Name == name })
	if i < 0 {
		return problem.New(problem.LinkUnknown,
			"there is no such link; a link is %s or the name of one of our queues", OutboxLink)
	}
	for _, owner := range links[i].Owners {
		if _, err := narrow(caller.operates, owner); err != nil {
			return err
		}
	}
	defer s.wakeOutbox.Ring()
	return s.store.Write(ctx, func(tx store.Tx) error { return tx.SetPaused(ctx, name, paused) })
}
