package messaging

import (
	"context"
	"fmt"
	"sync"

	"github.com/roadside-xroad/roadside/internal/pki/cms"
)

// runRoster keeps a reader on each queue, and a follower on each party from the registry, as those come and go.
func (s *Service) runRoster(ctx context.Context) {
	var workers sync.WaitGroup
	defer workers.Wait()
	stops := map[string]context.CancelFunc{}
	for {
		wanted := s.wantedWorkers()
		for name, stop := range stops {
			if wanted[name] == nil {
				stop()
				delete(stops, name)
			}
		}
		for name, work := range wanted {
			if stops[name] == nil {
				stops[name] = startWorker(ctx, &workers, work)
			}
		}
		select {
		case <-ctx.Done():
			return
		case <-s.rosterChanged:
		}
	}
}

func startWorker(ctx context.Context, workers *sync.WaitGroup, work func(context.Context)) context.CancelFunc {
	ctx, stop := context.WithCancel(ctx)
	workers.Go(func() { work(ctx) })
	return stop
}

// wantedWorkers names each worker by what it must begin anew for. All others go on undisturbed by a change.
func (s *Service) wantedWorkers() map[string]func(context.Context) {
	wanted := map[string]func(context.Context){}
	current := s.parties()
	for _, q := range current.queues {
		wanted[fmt.Sprint("read ", q.kind, " ", q.name)] = func(ctx context.Context) { s.runQueue(ctx, q) }
	}
	for _, own := range current.Own {
		if !own.takesColleagues() || s.config.Registry == nil {
			continue
		}
		name := fmt.Sprint("follow ", own.ID, own.named)
		for _, key := range own.DecryptionKeys {
			name += " " + cms.Thumbprint(key.Certificate())
		}
		wanted[name] = func(ctx context.Context) { s.follow(ctx, own.ID) }
	}
	return wanted
}
