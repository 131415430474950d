package gateway

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/metrics"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/internal/words"
	store "github.com/roadside-xroad/roadside/store/gateway"
	"github.com/roadside-xroad/roadside/xroad"
)

// The gateway's actions in the audit trail.
const (
	SettleCall   audit.Action = "gateway.settle"
	PurgeAnswers audit.Action = "gateway.purge"
)

// Page is the path of the gateway's page in the console.
const Page = "/gateway"

const (
	// failuresInARow is how many calls must fail before work counts as stopped.
	failuresInARow = 3
	// settledKept is how long a settled call is remembered if its service no longer says.
	settledKept = 24 * time.Hour
)

// Overseer is the operator's view of the gateway. It needs only the database and the configuration.
type Overseer struct {
	Store  *store.Store
	Config *config.Gateway
}

// UnknownCall is a call to a back end that may or may not have had its effect.
type UnknownCall struct {
	Number    int64     `json:"number"`
	At        time.Time `json:"at"`
	Service   string    `json:"service"`
	Client    string    `json:"client"`
	Operation string    `json:"operation"`
	RequestID string    `json:"requestId,omitempty"`
}

// UnknownCalls returns the calls that wait to be settled, oldest first.
func (o Overseer) UnknownCalls(ctx context.Context) ([]UnknownCall, error) {
	stored, err := o.Store.UnknownCalls(ctx)
	calls := []UnknownCall{}
	for _, call := range stored {
		calls = append(calls, UnknownCall{
			Number:    call.Key,
			At:        call.BeganAt,
			Service:   call.Service,
			Client:    call.Client,
			Operation: call.Operation,
			RequestID: call.RequestID,
		})
	}
	return calls, err
}

// Settle records what an operator has found out about a call. After [NotMade] a repeat is passed on.
func (o Overseer) Settle(ctx context.Context, number int64, outcome Outcome) error {
	if err := audit.Record(ctx, SettleCall, strconv.FormatInt(number, 10), string(outcome)); err != nil {
		return err
	}
	calls, err := o.UnknownCalls(ctx)
	if err != nil {
		return err
	}
	index := slices.IndexFunc(calls, func(call UnknownCall) bool { return call.Number == number })
	if index < 0 {
		return problem.New(problem.NotFound, "no call of unknown outcome has the number %d", number)
	}
	if outcome == NotMade {
		return o.Store.Forget(ctx, number)
	}
	keep := settledKept
	if service, found := o.Config.Published(calls[index].Service); found && service.RememberAnswers > 0 {
		keep = service.RememberAnswers
	}
	return o.Store.MarkMade(ctx, number, keep)
}

// Purge removes every remembered answer, and returns their number.
func (o Overseer) Purge(ctx context.Context) (int64, error) {
	if err := audit.Record(ctx, PurgeAnswers, ""); err != nil {
		return 0, err
	}
	return o.Store.Purge(ctx)
}

// Metrics is a [metrics.Source].
func (o Overseer) Metrics(ctx context.Context, out *metrics.Scrape) error {
	if out.OnlyRates() {
		return nil
	}
	calls, err := o.UnknownCalls(ctx)
	if err != nil {
		return err
	}
	out.Gauge("gateway_unknown_calls", "Calls to a back end whose outcome nobody has settled.", int64(len(calls)))
	return nil
}

// Concerns returns what needs a person at the gateway.
func (o Overseer) Concerns(ctx context.Context) (concern.List, error) {
	troubles, err := o.Store.Troubles(ctx, time.Now().Add(-troublesKept))
	if err != nil {
		return nil, err
	}
	var concerns concern.List
	for _, trouble := range troubles {
		if o.needsPerson(trouble) {
			concerns = append(concerns, troubleConcern(trouble))
		}
	}
	unknown, err := o.UnknownCalls(ctx)
	return append(concerns, unknownConcerns(unknown)...), err
}

// needsPerson leaves out a passing failure, and a trouble that a change of the configuration has ended.
func (o Overseer) needsPerson(trouble store.Trouble) bool {
	lasts := trouble.Calls >= failuresInARow || time.Since(trouble.FirstAt) > concern.Lasting
	published, isPublished := o.Config.Published(trouble.Subject)
	consume := o.Config.Consume
	switch concern.Code(trouble.Kind) {
	case BackendFailing:
		return isPublished && lasts
	case ClientRefused:
		isRefusedOne := func(allowed xroad.ClientID) bool { return allowed.String() == trouble.Client }
		return isPublished && !slices.ContainsFunc(published.Allow, isRefusedOne)
	case ServiceFailing:
		return consume != nil && consume.Services[trouble.Subject] != (xroad.ServiceID{}) && lasts
	case SecurityServerFailing:
		return consume != nil && slices.Contains(consume.ServerURLs(), trouble.Subject) && lasts
	}
	return false
}

func troubleConcern(trouble store.Trouble) concern.Concern {
	found := concern.Concern{
		Code:     concern.Code(trouble.Kind),
		Severity: concern.Warning,
		Subject:  trouble.Subject,
		Cause:    trouble.Cause,
		Since:    trouble.FirstAt,
		Remedy:   trouble.Remedy,
		Page:     Page,
	}
	calls := words.Count(trouble.Calls, "call")
	lastAt := trouble.LastAt.UTC().Format(time.RFC3339)
	switch found.Code {
	case ClientRefused:
		found.Subject += " " + trouble.Client
		const format = "%s was refused %s to %s, last at %s"
		found.Summary = fmt.Sprintf(format, trouble.Client, calls, trouble.Subject, lastAt)
		return found
	case SecurityServerFailing:
		// Another server may be doing the work. If none is, the services have concerns of their own.
		found.Summary = fmt.Sprintf("The security server %s has failed %s, last at %s", trouble.Subject, calls, lastAt)
		return found
	case BackendFailing:
		found.Summary = fmt.Sprintf("The back end of %s has failed %s, last at %s", trouble.Subject, calls, lastAt)
	default:
		found.Summary = fmt.Sprintf("%s to the service %s failed, last at %s", calls, trouble.Subject, lastAt)
	}
	if trouble.Calls >= failuresInARow {
		found.Severity = concern.Critical
	}
	return found
}

// unknownConcerns returns one concern for each service that has calls of unknown outcome.
func unknownConcerns(calls []UnknownCall) concern.List {
	counts := map[string]int{}
	var concerns concern.List
	for _, call := range calls {
		if counts[call.Service] == 0 {
			concerns = append(concerns, concern.Concern{
				Code:     "gateway_outcome_unknown",
				Severity: concern.Warning,
				Subject:  call.Service,
				Since:    call.At,
				Remedy:   "list them with roadside gateway unknown, look in the back end, and settle each",
				Page:     Page,
			})
		}
		counts[call.Service]++
	}
	for i, found := range concerns {
		calls := words.Count(counts[found.Subject], "call")
		concerns[i].Summary = fmt.Sprintf("The outcome of %s to %s is unknown", calls, found.Subject)
	}
	return concerns
}
