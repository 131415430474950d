package messaging

import (
	"sync"
)

// failures counts the attempts on each message, which RabbitMQ does not tell, and keeps the last cause for its dead letter.
type failures struct {
	mu   sync.Mutex
	byID map[string]failure
}

type failure struct {
	attempts int
	cause    string
}

func (f *failures) count(id string, cause error) int {
	// Forgetting costs only further attempts, which the broker limits too.
	const most = 100_000
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.byID == nil || len(f.byID) > most {
		f.byID = map[string]failure{}
	}
	id = clipped(id)
	f.byID[id] = failure{f.byID[id].attempts + 1, clipped(cause.Error())}
	return f.byID[id].attempts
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
