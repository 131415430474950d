package bulk

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/server/bulk/internal/pace"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// Monitor is the state of all nodes together.
type Monitor struct {
	// Links are the ways to ISSS and ISZR.
	Links    []Link
	Queues   []Queue
	Requests map[fais.State]int64
	InFlight int
	// Load is the load that the back end reports. It is nil if no processor has had a report lately.
	Load   *int
	Limits Limits
	// Processors is how many nodes have had work lately.
	Processors int
	// DataBoxTrouble is why this node's last poll of the data box failed, if it did.
	DataBoxTrouble string
}

// Waiting returns how many items have no result yet.
func (m Monitor) Waiting() (items int64) {
	for _, queue := range m.Queues {
		items += queue.Waiting
	}
	return items
}

// Link is the way to a system or a publisher.
type Link struct {
	Name string
	// Outage is nil while the system or publisher is available.
	Outage *store.Pause
}

// Queue is the work of one context.
type Queue struct {
	Context          string
	Publisher        Link
	PausedByOperator bool
	// Waiting counts the items without a result.
	Waiting  int64
	InFlight int
	Limit    int
	// OldestAt and NewestAt are when the first and the last of the unfinished requests were received.
	OldestAt time.Time
	NewestAt time.Time
}

// Monitor returns what the FAIS design's monitoring lists.
func (s *Service) Monitor(ctx context.Context) (Monitor, error) {
	monitor, err := s.Traffic(ctx)
	if err != nil {
		return monitor, err
	}
	monitor.Requests, err = s.store.CountByState(ctx)
	return monitor, err
}

// Traffic is [Service.Monitor] without the counts by state, whose cost grows with the history.
func (s *Service) Traffic(ctx context.Context) (Monitor, error) {
	current, err := s.readWork(ctx)
	if err != nil {
		return Monitor{}, err
	}
	return s.traffic(current), nil
}

// work is what the store knows of the work under way on all nodes.
type work struct {
	pauses     []store.Pause
	active     []store.Active
	activities []store.Activity
	// held counts the held items of each request, by its key.
	held map[int64]int
}

func (s *Service) readWork(ctx context.Context) (w work, err error) {
	w.pauses, err = s.store.Pauses(ctx)
	if err != nil {
		return work{}, err
	}
	w.active, err = s.store.Active(ctx)
	if err != nil {
		return work{}, err
	}
	w.activities, err = s.store.Activities(ctx)
	if err != nil {
		return work{}, err
	}
	w.held, err = s.store.Held(ctx)
	return w, err
}

func (s *Service) traffic(w work) Monitor {
	monitor := Monitor{Limits: s.config.Limits, Processors: len(w.activities)}
	monitor.DataBoxTrouble, _ = s.intake.LastPoll()
	for _, system := range []egov.System{egov.ISSS, egov.ISZR} {
		name := string(system)
		monitor.Links = append(monitor.Links, Link{Name: name, Outage: findPause(w.pauses, store.SystemDown, name)})
	}
	for _, name := range s.contextNames(w.active, w.pauses) {
		queue := Queue{
			Context:          name,
			Publisher:        Link{Name: name, Outage: findPublisherPause(w.pauses, name)},
			PausedByOperator: findPause(w.pauses, store.ByOperator, name) != nil,
			Limit:            pace.Limits(s.config.Limits).ForContext(name),
		}
		queue.count(w.active, w.activities, w.held)
		monitor.Queues = append(monitor.Queues, queue)
		monitor.InFlight += queue.InFlight
	}
	if len(w.activities) > 0 {
		newest := w.activities[len(w.activities)-1]
		monitor.Load = newest.Load
	}
	return monitor
}

// contextNames returns, in order, the contexts that have a limit of their own, work or a pause.
func (s *Service) contextNames(active []store.Active, pauses []store.Pause) []string {
	names := slices.Collect(maps.Keys(s.config.Limits.Contexts))
	for _, request := range active {
		names = append(names, request.Context)
	}
	for _, pause := range pauses {
		if pause.Kind != store.SystemDown {
			names = append(names, pause.Context())
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// count fills in the queue's figures. The requests come oldest first, and held is by request key.
// A held item counts as in flight, since the back end may still be working on it.
func (q *Queue) count(active []store.Active, activities []store.Activity, held map[int64]int) {
	for _, request := range active {
		if request.Context != q.Context {
			continue
		}
		q.InFlight += held[request.Key]
		q.Waiting += request.Total - request.Done
		q.NewestAt = request.ReceivedAt
		if q.OldestAt.IsZero() {
			q.OldestAt = request.ReceivedAt
		}
	}
	for _, activity := range activities {
		q.InFlight += activity.InFlight[q.Context]
	}
}

// findPublisherPause returns the outage that stops a context, or else one that stops some of its calls.
func findPublisherPause(pauses []store.Pause, name string) *store.Pause {
	for i, pause := range pauses {
		if pause.Kind != store.ByOperator && pause.Context() == name {
			return &pauses[i]
		}
	}
	return nil
}

func findPause(pauses []store.Pause, kind store.PauseKind, name string) *store.Pause {
	for i, pause := range pauses {
		if pause.Kind == kind && pause.Name == name {
			return &pauses[i]
		}
	}
	return nil
}
