package pace

import (
	"context"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// A probe that loses its write is followed by the next only after 3, 12, 48, 192 and 768 ticks, and so on up to
// maxTicksBetweenLosses. With the default tick, the first hour of an outage costs five such probes.
const (
	ticksAfterFirstLoss   = 3
	growthPerLoss         = 4
	maxTicksBetweenLosses = 3600
)

// IsPaused reports whether any of the pauses stops a request.
func IsPaused(pauses []store.Pause, request *fais.Request) bool {
	return slices.ContainsFunc(pauses, func(pause store.Pause) bool { return pause.Stops(request) })
}

func (c *cycle) readPauses(ctx context.Context) (err error) {
	c.result.pauses, err = c.tx.Pauses(ctx)
	return err
}

// changePauses applies the calls' findings, in order.
func (c *cycle) changePauses(ctx context.Context) error {
	for _, change := range c.input.changes.pauses {
		if !change.validUntil.After(c.tx.Now) {
			continue
		}
		c.noteLoss(change)
		if err := c.changePause(ctx, change); err != nil {
			return err
		}
	}
	return nil
}

func (c *cycle) changePause(ctx context.Context, change pauseChange) error {
	i := slices.IndexFunc(c.result.pauses, func(p store.Pause) bool { return p.PauseKey == change.pause.PauseKey })
	if i < 0 {
		if change.finding != outageMet {
			return nil
		}
		return c.addPause(ctx, change)
	}
	pause := &c.result.pauses[i]
	switch change.finding {
	case outageOver:
		c.config.Log.InfoContext(ctx, "work resumes", "kind", pause.Kind, "name", pause.Name)
		return c.lift(ctx, pause.PauseKey)
	case probeUnused:
		pause.ProbeAt = c.tx.Now
		pause.WriteProbeAt = change.pause.WriteProbeAt
	case probeFailed:
		pause.Failures++
		pause.Cause = change.pause.Cause
		pause.SparesOthers = change.pause.SparesOthers
		pause.WriteProbeAt = change.pause.WriteProbeAt
		c.putOffProbes(pause, change.lostWrite && !change.byNewcomer)
		c.logPause(ctx, *pause)
	case outageMet:
		if pause.RequestKey != change.pause.RequestKey {
			pause.RequestKey = 0
		}
		pause.SparesOthers = pause.SparesOthers && change.pause.SparesOthers
		if change.lostWrite && pause.LostWrites == 0 {
			c.putOffProbes(pause, true)
		}
	}
	return c.tx.SetPause(ctx, *pause)
}

func (c *cycle) addPause(ctx context.Context, change pauseChange) error {
	pause := change.pause
	pause.Since = c.tx.Now
	c.putOffProbes(&pause, change.lostWrite)
	c.logPause(ctx, pause)
	c.result.pauses = append(c.result.pauses, pause)
	return c.tx.SetPause(ctx, pause)
}

func (c *cycle) lift(ctx context.Context, key store.PauseKey) error {
	c.result.pauses = slices.DeleteFunc(c.result.pauses, func(p store.Pause) bool { return p.PauseKey == key })
	return c.tx.Lift(ctx, key)
}

func (c *cycle) logPause(ctx context.Context, pause store.Pause) {
	c.config.Log.WarnContext(ctx, "work is paused", "kind", pause.Kind, "name", pause.Name, "cause", pause.Cause)
}

func (c *cycle) putOffProbes(pause *store.Pause, lostWrite bool) {
	delays := backoff.Policy{First: c.config.Tick, Max: min(backoff.MaxPause, c.config.CallTimeout/2)}
	pause.ProbeAt = c.tx.Now.Add(delays.Delay(pause.Failures + 1))
	if lostWrite {
		pause.LostWrites++
		pause.WriteProbeAt = c.tx.Now.Add(delayAfterLosses(pause.LostWrites, c.config.Tick))
	}
}

func delayAfterLosses(losses int, tick time.Duration) time.Duration {
	ticks := ticksAfterFirstLoss
	for range losses - 1 {
		ticks = min(ticks*growthPerLoss, maxTicksBetweenLosses)
	}
	return time.Duration(ticks) * tick
}
