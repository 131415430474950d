package runner

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/sandbox/collector"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
)

const collectorSection = "collector"

// collectorState is what the collector holds, and how it behaves.
type collectorState struct {
	Votes int64    `json:"votes"`
	Hole  int64    `json:"hole"`
	Error string   `json:"error"`
	Delay duration `json:"delay"`
}

// collectorChange has the parts of a collectorState that are to change.
type collectorChange struct {
	Votes *int64    `json:"votes"`
	Hole  *int64    `json:"hole"`
	Error *string   `json:"error"`
	Delay *duration `json:"delay"`
}

// steeredCollector is a collector with the state that it was last given.
type steeredCollector struct {
	collector *collector.Collector
	mu        sync.Mutex
	state     collector.State
}

func (r *runner) startCollector(ctx context.Context) error {
	section := r.config.Collector
	if section == nil {
		return nil
	}
	certificate, err := r.identity(collectorSection, section.StandInListener)
	if err != nil {
		return err
	}
	clients, err := section.Clients.Pins()
	if err != nil {
		return err
	}
	standIn, err := collector.Start(ctx, section.Listen, *certificate, clients...)
	if err != nil {
		return cannotListen(section.ListenSource, err)
	}
	r.atEnd(standIn.Close)
	steered := &steeredCollector{collector: standIn}
	if _, err := steered.change(collectorChange{Votes: new(int64(section.Votes))}); err != nil {
		return err
	}
	obey(r.control, "PATCH /collector", steered.change)
	r.announce(collectorSection, standIn.Address())
	return nil
}

func (c *steeredCollector) change(change collectorChange) (collectorState, error) {
	if change.Votes != nil && (*change.Votes < 0 || *change.Votes > config.MaxSandboxVotes) {
		return collectorState{}, fmt.Errorf("votes is from 0 to %d", config.MaxSandboxVotes)
	}
	if change.Hole != nil && *change.Hole < 0 {
		return collectorState{}, errors.New("hole is a vote's number, or 0 for none")
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if change.Votes != nil {
		c.state.Facts = voters.Facts(1, *change.Votes)
	}
	if change.Hole != nil {
		c.state.Hole = *change.Hole
	}
	if change.Error != nil {
		c.state.Error = *change.Error
	}
	if change.Delay != nil {
		c.state.BatchDelay = time.Duration(*change.Delay)
	}
	c.collector.Set(c.state)
	return collectorState{
		Votes: int64(len(c.state.Facts)),
		Hole:  c.state.Hole,
		Error: c.state.Error,
		Delay: duration(c.state.BatchDelay),
	}, nil
}
