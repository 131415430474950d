package node

import (
	"context"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
)

// expiryInterval is long, since a retention is counted in days.
const expiryInterval = 6 * time.Hour

// Expire returns a worker that deletes what is older than a retention, at its start and from then on.
// With a retention of 0 it deletes nothing.
func (n *Node) Expire(retention time.Duration, deleteBefore func(context.Context, time.Time) error) Worker {
	return func(ctx context.Context) {
		if retention == 0 {
			return
		}
		backoff.Loop{Interval: expiryInterval, Log: n.Log}.Run(ctx, func(ctx context.Context) (bool, error) {
			return false, deleteBefore(ctx, time.Now().Add(-retention))
		})
	}
}
