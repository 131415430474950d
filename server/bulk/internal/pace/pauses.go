package pace

import (
	"context"
	"slices"

	"github.com/roadside-xroad/roadside/internal/backoff"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// IsPaused reports whether any of the pauses stops a context.
func IsPaused(pauses []store.Pause, name string) bool {
	return slices.ContainsFunc(pauses, func(pause store.Pause) bool { return pause.Holds(name) })
}

// liftPauses ends the pauses whose probes got through.
func (c *cycle) liftPauses(ctx context.Context) error {
	for _, pause := range stillValid(c.input.changes.recoveries, c.tx.Now) {
		c.config.Log.InfoContext(ctx, "work resumes", "kind", pause.Kind, "name", pause.Name)
		if err := c.tx.Lift(ctx, pause.PauseKey); err != nil {
			return err
		}
	}
	return nil
}

func (c *cycle) readPauses(ctx context.Context) error {
	pauses, err := c.tx.Pauses(ctx)
	c.result.pauses = pauses
	return err
}

// storeOutages adds a pause for each new outage, and puts off the next probe of each pause whose probe failed.
func (c *cycle) storeOutages(ctx context.Context) error {
	// An unanswered probe is held for CallTimeout. The next one is due before that ends, so it uses another item.
	probeDelays := backoff.Policy{First: c.config.Tick, Max: min(backoff.MaxPause, c.config.CallTimeout/2)}
	for _, pause := range stillValid(c.input.changes.outages, c.tx.Now) {
		known := slices.IndexFunc(c.result.pauses, func(p store.Pause) bool { return p.PauseKey == pause.PauseKey })
		if known >= 0 && pause.Failures == 0 {
			// This was no probe, but another of the calls that were under way when the outage began.
			continue
		}
		if known >= 0 {
			pause.Failures += c.result.pauses[known].Failures
			c.result.pauses = slices.Delete(c.result.pauses, known, known+1)
		}
		pause.ProbeAt = c.tx.Now.Add(probeDelays.Delay(pause.Failures + 1))
		c.config.Log.WarnContext(ctx, "work is paused", "kind", pause.Kind, "name", pause.Name, "cause", pause.Cause)
		if err := c.tx.SetPause(ctx, pause); err != nil {
			return err
		}
		c.result.pauses = append(c.result.pauses, pause)
	}
	return nil
}
