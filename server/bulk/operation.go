package bulk

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server/bulk/internal/pace"
	"github.com/roadside-xroad/roadside/server/bulk/internal/sanitize"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// Search returns requests without their reasons, newest first.
func (s *Service) Search(ctx context.Context, filter store.Filter, limit int) ([]Status, error) {
	requests, err := s.store.Search(ctx, filter, limit)
	if err != nil {
		return nil, err
	}
	pauses, err := s.store.Pauses(ctx)
	statuses := make([]Status, len(requests))
	for i, request := range requests {
		statuses[i] = describe(request, pauses)
	}
	return statuses, err
}

// SetPaused pauses a context on all nodes, or lifts the operator's pause.
func (s *Service) SetPaused(ctx context.Context, name string, paused bool) error {
	action := audit.ResumeContext
	if paused {
		action = audit.PauseContext
	}
	if err := audit.Record(ctx, action, name); err != nil {
		return err
	}
	defer s.wakeProcessor.Ring()
	if name == "" || sanitize.ForStorage(name) != name {
		return problem.New(problem.BadRequest, "no context can have that name")
	}
	key := store.PauseKey{Kind: store.ByOperator, Name: name}
	return s.store.Schedule(ctx, uuid.NewString(), func(tx *store.Scheduler) error {
		if paused {
			return tx.SetPause(ctx, store.Pause{PauseKey: key})
		}
		return tx.Lift(ctx, key)
	})
}

// Monitor is the state of all nodes together.
type Monitor struct {
	Links    []Link
	Queues   []Queue
	Requests map[fais.State]int64
	InFlight int
	// Load is nil if no processor has heard of it lately.
	Load   *int
	Limits Limits
	// Processors is how many nodes have had work lately.
	Processors int
	// DataBoxTrouble is why this node's last poll of the data box failed, if it did.
	DataBoxTrouble string
}

// Waiting returns how many items have no result yet.
func (m Monitor) Waiting() (items int64) {
	for _, q := range m.Queues {
		items += q.Waiting
	}
	return items
}

// Link is the way to a system or a publisher.
type Link struct {
	Name string
	// Outage is nil while it is available.
	Outage *store.Pause
}

// Queue is one context.
type Queue struct {
	Context            string
	Publisher          Link
	PausedByOperator   bool
	Waiting            int64
	InFlight, Limit    int
	OldestAt, NewestAt time.Time
}

// Monitor returns what the design's monitoring lists.
func (s *Service) Monitor(ctx context.Context) (Monitor, error) {
	m, err := s.Traffic(ctx)
	if err == nil {
		m.Requests, err = s.store.CountByState(ctx)
	}
	return m, err
}

// Traffic is [Service.Monitor] without the counts by state, whose cost grows with the history.
func (s *Service) Traffic(ctx context.Context) (Monitor, error) {
	pauses, err := s.store.Pauses(ctx)
	if err != nil {
		return Monitor{}, err
	}
	active, err := s.store.Active(ctx)
	if err != nil {
		return Monitor{}, err
	}
	activities, err := s.store.Activities(ctx)
	if err != nil {
		return Monitor{}, err
	}
	held, err := s.store.Held(ctx)
	if err != nil {
		return Monitor{}, err
	}
	m := Monitor{Limits: s.config.Limits, Processors: len(activities), DataBoxTrouble: optional.Value(s.dataBox.Trouble())}
	for _, system := range []egov.System{egov.ISSS, egov.ISZR} {
		m.Links = append(m.Links, Link{Name: string(system), Outage: findPause(pauses, store.SystemDown, string(system))})
	}
	for _, name := range s.contexts(active, pauses) {
		queue := Queue{
			Context: name, Publisher: Link{Name: name, Outage: findPause(pauses, store.PublisherDown, name)},
			PausedByOperator: findPause(pauses, store.ByOperator, name) != nil, Limit: pace.Limits(s.config.Limits).ForContext(name),
		}
		queue.count(active, activities, held)
		m.Queues, m.InFlight = append(m.Queues, queue), m.InFlight+queue.InFlight
	}
	if len(activities) > 0 {
		m.Load = activities[len(activities)-1].Load
	}
	return m, nil
}

func (s *Service) contexts(active []store.Active, pauses []store.Pause) []string {
	names := slices.Collect(maps.Keys(s.config.Limits.Contexts))
	for _, request := range active {
		names = append(names, request.Context)
	}
	for _, pause := range pauses {
		if pause.Kind != store.SystemDown {
			names = append(names, pause.Name)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func (q *Queue) count(active []store.Active, activities []store.Activity, held map[int64]int) {
	for _, request := range active {
		if request.Context == q.Context {
			q.InFlight += held[request.Key]
			if q.Waiting, q.NewestAt = q.Waiting+request.Total-request.Done, request.ReceivedAt; q.OldestAt.IsZero() {
				q.OldestAt = request.ReceivedAt
			}
		}
	}
	for _, activity := range activities {
		q.InFlight += activity.InFlight[q.Context]
	}
}

func findPause(pauses []store.Pause, kind store.PauseKind, name string) *store.Pause {
	if i := slices.IndexFunc(pauses, func(p store.Pause) bool { return p.PauseKey == store.PauseKey{Kind: kind, Name: name} }); i >= 0 {
		return &pauses[i]
	}
	return nil
}
