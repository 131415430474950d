package bulk

import (
	"cmp"
	"context"
	"math"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server/bulk/internal/pace"
	store "github.com/roadside-xroad/roadside/store/bulk"
	"github.com/roadside-xroad/roadside/store/outbox"
)

// maxEstimate bounds the estimate of a request's remaining time, which could otherwise overflow.
const maxEstimate = 365 * 24 * time.Hour

// Reference names a request by exactly one of its ids.
type Reference struct {
	store.Reference
	// AIS, if not 0, tells apart the requests of a caller who acts for several.
	AIS int
}

// ByID returns the reference for a global transaction id.
func ByID(id string) Reference { return Reference{Reference: store.Reference{ID: id}} }

func (r Reference) id() string { return cmp.Or(r.ID, r.AISRequestID, r.DataMessageID) }

func (r Reference) hasOneID() bool {
	given := 0
	for _, id := range []string{r.ID, r.AISRequestID, r.DataMessageID} {
		if id != "" {
			given++
		}
	}
	return given == 1
}

// Status is a request with its progress.
type Status struct {
	fais.Request
	Paused bool
	// EstimatedFinish is zero if there is nothing to go by.
	EstimatedFinish time.Time
	// Replies are the data messages to the requester. A search leaves them out.
	Replies []outbox.Entry[fais.Reply]
}

// Status returns how a request stands. It counts as a poll.
func (s *Service) Status(ctx context.Context, caller Caller, ref Reference) (Status, error) {
	if err := s.takePoll(ctx, caller); err != nil {
		return Status{}, err
	}
	return s.readStatus(ctx, caller, ref)
}

func (s *Service) readStatus(ctx context.Context, caller Caller, ref Reference) (Status, error) {
	request, err := s.find(ctx, caller, ref)
	if err != nil {
		return Status{}, err
	}
	pauses, err := s.store.Pauses(ctx)
	status := newStatus(request, pauses)
	if err != nil || request.Channel != fais.ViaDataBox {
		return status, err
	}
	status.Replies, err = s.store.Replies().Of(ctx, request.ID)
	return status, err
}

func newStatus(request fais.Request, pauses []store.Pause) Status {
	hasWork := !request.Finished() && !request.Cancelled
	status := Status{Request: request, Paused: hasWork && pace.IsPaused(pauses, &request)}
	if request.State == fais.Processing && request.Counts.Done() > 0 && !status.Paused {
		status.EstimatedFinish = estimateFinish(request)
	}
	return status
}

// estimateFinish supposes that a request goes on at the rate that it has had so far.
func estimateFinish(request fais.Request) time.Time {
	done := request.Counts.Done()
	elapsed := float64(time.Since(request.StartedAt))
	remaining := elapsed * float64(request.Counts.Total-done) / float64(done)
	remaining = min(remaining, float64(maxEstimate))
	return time.Now().Add(time.Duration(remaining)).UTC().Round(time.Second)
}

// takePoll counts a poll, and refuses a caller who polls too often.
func (s *Service) takePoll(ctx context.Context, caller Caller) error {
	if caller.isOperator() || s.config.PollInterval == 0 {
		return nil
	}
	wait, err := s.store.TakePoll(ctx, caller.identity().Key(), s.config.PollInterval, s.config.PollBurst)
	if err != nil || wait == 0 {
		return err
	}
	const format = "polling too often: the limit is %d calls at once and then one in %s; ask again in %.0f s"
	seconds := math.Ceil(wait.Seconds())
	tooOften := problem.New(problem.PollingTooOften, format, s.config.PollBurst, s.config.PollInterval, seconds)
	tooOften.RetryAfter = wait
	return tooOften
}

// find returns the request that a reference names. It answers alike for one that does not exist and for
// somebody else's. Where unproven requests share an AIS request id with a proven one, the proven one is meant.
func (s *Service) find(ctx context.Context, caller Caller, ref Reference) (fais.Request, error) {
	if !ref.hasOneID() {
		const message = "name the request by exactly one id: aisRequestId or dataMessageId, or its own in the path"
		return fais.Request{}, problem.New(problem.ReferenceInvalid, message)
	}
	found, err := s.store.Find(ctx, ref.Reference)
	if err != nil {
		return fais.Request{}, err
	}
	var visible, proven []fais.Request
	for _, request := range found {
		ofOtherAIS := ref.AIS != 0 && request.AIS != ref.AIS
		if !caller.sees(request) || ofOtherAIS {
			continue
		}
		visible = append(visible, request)
		if request.Proven {
			proven = append(proven, request)
		}
	}
	switch {
	case len(visible) == 0:
		return fais.Request{}, problem.New(problem.RequestUnknown, "there is no such request")
	case len(proven) > 1:
		const message = "several of your AISes have a request with that id; " +
			"name the AIS with the parameter ais, or the flag --ais"
		return fais.Request{}, problem.New(problem.ReferenceAmbiguous, message)
	case len(proven) == 1:
		return proven[0], nil
	default:
		return visible[len(visible)-1], nil
	}
}
