package gateway

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/concern"
	store "github.com/roadside-xroad/roadside/store/gateway"
)

// The kinds of trouble, which are also the codes of their concerns.
const (
	BackendFailing        concern.Code = "gateway_backend_failing"
	ClientRefused         concern.Code = "gateway_client_refused"
	ServiceFailing        concern.Code = "gateway_service_failing"
	SecurityServerFailing concern.Code = "gateway_security_server_failing"
)

const (
	// troublesKept is how long a trouble stays when no call shows whether it is over.
	troublesKept = 24 * time.Hour
	saveInterval = time.Second
	// maxUnsaved bounds the memory that refused clients can take, whose ids anybody on X-Road can bring.
	maxUnsaved = 1000
)

// TroubleOf names a kind of trouble with one subject.
func TroubleOf(kind concern.Code, subject string) store.TroubleID {
	return store.TroubleID{Kind: string(kind), Subject: subject}
}

// Troubles hears how calls end, and keeps in the database what is failing, where commands and other nodes see it.
// No call waits for that.
type Troubles struct {
	store *store.Store
	log   *slog.Logger

	mu sync.Mutex
	// workedAt has the latest call that worked, and failed the failures after that. Neither is saved yet.
	workedAt map[store.TroubleID]time.Time
	failed   map[store.TroubleID]store.Trouble
}

// NewTroubles returns a record that [Troubles.Run] saves.
func NewTroubles(calls *store.Store, log *slog.Logger) *Troubles {
	return &Troubles{
		store:    calls,
		log:      log,
		workedAt: map[store.TroubleID]time.Time{},
		failed:   map[store.TroubleID]store.Trouble{},
	}
}

// Worked ends a trouble, if there was one.
func (t *Troubles) Worked(id store.TroubleID) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.workedAt[id] = time.Now()
	delete(t.failed, id)
}

// Failed counts a failure. Its texts must hold no personal data.
func (t *Troubles) Failed(id store.TroubleID, cause, remedy string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	trouble, known := t.failed[id]
	if !known && len(t.failed) >= maxUnsaved {
		return
	}
	trouble.LastAt = time.Now()
	if !known {
		trouble.TroubleID = id
		trouble.FirstAt = trouble.LastAt
	}
	trouble.Cause = cause
	trouble.Remedy = remedy
	trouble.Calls++
	t.failed[id] = trouble
}

// Run saves what was heard, until ctx ends.
func (t *Troubles) Run(ctx context.Context) {
	loop := backoff.Loop{Interval: saveInterval, Log: t.log}
	loop.Run(ctx, func(ctx context.Context) (bool, error) { return false, t.Save(ctx) })
}

// Save writes what was heard since the last time. What cannot be written is dropped: the next call shows it again.
func (t *Troubles) Save(ctx context.Context) error {
	workedAt, failed := t.take()
	if len(workedAt)+len(failed) == 0 {
		return nil
	}
	oldest := time.Now().Add(-troublesKept)
	// Reading first spares a gateway that has no trouble every write.
	stored, err := t.store.Troubles(ctx, oldest)
	for _, trouble := range stored {
		if at, worked := workedAt[trouble.TroubleID]; worked {
			err = errors.Join(err, t.store.ClearTrouble(ctx, trouble.TroubleID, at))
		}
	}
	for _, trouble := range failed {
		if err := t.store.AddTrouble(ctx, trouble, oldest); err != nil {
			return err
		}
	}
	return err
}

func (t *Troubles) take() (map[store.TroubleID]time.Time, map[store.TroubleID]store.Trouble) {
	t.mu.Lock()
	defer t.mu.Unlock()
	workedAt := t.workedAt
	failed := t.failed
	t.workedAt = map[store.TroubleID]time.Time{}
	t.failed = map[store.TroubleID]store.Trouble{}
	return workedAt, failed
}
