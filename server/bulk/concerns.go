package bulk

import (
	"context"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/czech/pdfdoc"
	"github.com/roadside-xroad/roadside/internal/words"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// unattendedAfter is how long items may wait while no node works at all.
const unattendedAfter = 2 * time.Minute

// Concerns returns what needs a person in the bulk service.
func (s *Service) Concerns(ctx context.Context) (concern.List, error) {
	monitor, err := s.Traffic(ctx)
	if err != nil {
		return nil, err
	}
	var concerns concern.List
	for _, link := range monitor.Links {
		if link.Outage == nil {
			continue
		}
		concerns = append(concerns, concern.Concern{
			Code:     "register_down",
			Severity: concern.Critical,
			Subject:  link.Name,
			Since:    link.Outage.Since,
			Summary:  link.Name + " went down, and " + stoppedWork(link.Outage),
			Cause:    link.Outage.Cause,
			Remedy:   "check the way to it with roadside doctor; the work resumes by itself",
		})
	}
	if monitor.DataBoxTrouble != "" {
		concerns = append(concerns, concern.Concern{
			Code:     "data_box_down",
			Severity: concern.Critical,
			Subject:  "data box",
			Summary:  "The data box cannot be read",
			Cause:    monitor.DataBoxTrouble,
			Remedy:   "check the way to it with roadside doctor",
			Local:    true,
		})
	}
	unstamped, err := s.store.Replies().HeldBy(ctx, pdfdoc.ErrNoTimeStamp.Error())
	if err != nil {
		return nil, err
	}
	if unstamped.Entries > 0 {
		concerns = append(concerns, concern.Concern{
			Code:     "time_stamp_down",
			Severity: concern.Critical,
			Subject:  "time-stamp service",
			Since:    unstamped.Since,
			Summary:  words.Count(unstamped.Entries, "protocol") + " cannot be sent without a time stamp",
			Cause:    unstamped.Cause,
			Remedy:   "check the service with roadside doctor; sending resumes by itself",
		})
	}
	for _, queue := range monitor.Queues {
		concerns = append(concerns, queueConcerns(queue, monitor.Processors)...)
	}
	for i := range concerns {
		concerns[i].Page = "/bulk"
	}
	return concerns, nil
}

func stoppedWork(outage *store.Pause) string {
	switch {
	case outage.RequestKey != 0:
		return "one bulk request waits, unless the fault is its own"
	case outage.SparesOthers:
		return "the bulk requests to it wait"
	default:
		return "all bulk work waits"
	}
}

func queueConcerns(queue Queue, processors int) concern.List {
	var concerns concern.List
	waiting := words.Count(queue.Waiting, "item")
	if outage := queue.Publisher.Outage; outage != nil {
		concerns = append(concerns, concern.Concern{
			Code:     "publisher_down",
			Severity: concern.Critical,
			Subject:  queue.Context,
			Since:    outage.Since,
			Summary:  fmt.Sprintf("The publisher of %s went down", queue.Context),
			Cause:    outage.Cause,
			Remedy:   "tell the publisher; the work resumes by itself",
		})
	}
	if queue.PausedByOperator {
		concerns = append(concerns, concern.Concern{
			Code:     "context_paused",
			Severity: concern.Warning,
			Subject:  queue.Context,
			Summary:  fmt.Sprintf("%s is paused, with %s waiting", queue.Context, waiting),
			Remedy:   "resume it when the reason has gone",
		})
	}
	idle := processors == 0 && queue.InFlight == 0
	if idle && queue.Waiting > 0 && time.Since(queue.OldestAt) > unattendedAfter {
		concerns = append(concerns, concern.Concern{
			Code:     "context_unattended",
			Severity: concern.Critical,
			Subject:  queue.Context,
			Since:    queue.OldestAt,
			Summary:  fmt.Sprintf("Nothing works on the %s of %s", waiting, queue.Context),
			Remedy:   "some node needs the roles initiator and processor",
		})
	}
	return concerns
}
