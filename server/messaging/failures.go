package messaging

import (
	"sync"
)

// maxFailures is how many messages are remembered before all are forgotten.
// Forgetting costs only further attempts, which the broker limits too.
const maxFailures = 100_000

// failures counts the failed attempts on each incoming message, which RabbitMQ does not tell.
// It also keeps the last cause, to be shown with the message's dead letter.
type failures struct {
	mu   sync.Mutex
	byID map[string]failure
}

type failure struct {
	attempts int
	cause    string
}

// count notes a failed attempt, and returns how many there have been.
func (f *failures) count(id string, cause error) int {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.byID == nil || len(f.byID) > maxFailures {
		f.byID = map[string]failure{}
	}
	id = clipped(id)
	attempts := f.byID[id].attempts + 1
	f.byID[id] = failure{attempts: attempts, cause: clipped(cause.Error())}
	return attempts
}

func (f *failures) cause(id string) string {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.byID[clipped(id)].cause
}

func (f *failures) forget(id string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	delete(f.byID, clipped(id))
}
