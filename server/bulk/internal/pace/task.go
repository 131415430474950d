package pace

import (
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/server/bulk/internal/calltemplate"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// parsedRequest is a stored request, ready for use. It never changes, so all goroutines may read it.
type parsedRequest struct {
	fais.Request
	template calltemplate.Template
	// system, publisher and route are the parts of the way that its calls take, from the widest to the narrowest.
	system, publisher, route store.PauseKey
}

func parseRequest(stored fais.Request) (request *parsedRequest, err error) {
	request = &parsedRequest{
		Request:   stored,
		system:    systemKey(stored.Target),
		publisher: store.PauseKey{Kind: store.PublisherDown, Name: stored.Context},
		route:     store.PauseKey{Kind: store.RouteDown, Name: stored.Route()},
	}
	if stored.Template != "" {
		request.template, err = calltemplate.Parse(stored.Template, calltemplate.SubjectColumn(stored.Definition))
	}
	return request, err
}

// task is an item that this node has claimed.
type task struct {
	store.Item
	request *parsedRequest
	// startBy is when the item's start window closes.
	startBy time.Time
	// othersWaiting is how many more of the request's items were neither finished nor out at the claim.
	othersWaiting int64
	// isTrial is true if the call tests whether the request's calls are answered again.
	isTrial bool
	// probeOf is the pause that the trial tests, if any.
	probeOf *store.Pause
	// isNewcomer is true if the probe was let through by the [newcomerGate].
	isNewcomer bool
	// refutes lists the pauses that were known when the call started, and that its answer shows to be over.
	refutes []store.PauseKey
	// witness, if set, is a row that was answered earlier, and is read again in place of the item.
	witness *fais.Row
	// timedOutBefore is true if the item's last call kept its slot for the whole timeout.
	timedOutBefore bool
	intent         intentState
	// hasSlot is true if the task has left the ready ones, and only waits for its intent to be recorded.
	hasSlot bool
}

// callID returns the AgendaZadostId of this attempt.
func (t *task) callID() string { return t.request.CallPrefix.ForAttempt(t.Attempts).CallID(t.Position) }

// unstarted returns the item as it goes back without a call, which leaves its id unused.
func (t *task) unstarted(rest time.Duration) store.Return {
	item := t.Item
	item.Attempts--
	item.InDoubt = false
	return store.Return{Item: item, Rest: rest}
}
