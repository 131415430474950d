package pace

import (
	"math"
	"math/rand/v2"
	"time"

	store "github.com/roadside-xroad/roadside/store/bulk"
)

// candidate is a request with items to claim.
type candidate struct {
	store.Active
	picked int
}

// weight grows with the request's age and falls with its next item's order.
// Both count by their logarithm, so no request's share ever dwindles to nothing:
// a new one gets about half beside one that is a day and 100,000 items old.
func (c *candidate) weight(now time.Time) float64 {
	if int64(c.picked) >= c.Claimable() {
		return 0
	}
	age, order := max(0, now.Sub(c.ReceivedAt).Seconds()), float64(c.Done+c.Leased+int64(c.picked))
	return (1 + math.Log1p(age)) / (1 + math.Log1p(order))
}

// pick draws the requests of a context's next count items.
func pick(queue []*candidate, count int, now time.Time) []*candidate {
	weights := make([]float64, len(queue))
	for i, request := range queue {
		weights[i] = request.weight(now)
	}
	var picks []*candidate
	for range count {
		// Each in turn takes the place with its share of the weight so far.
		chosen, total := -1, 0.0
		for i, weight := range weights {
			if total += weight; weight > 0 && rand.Float64()*total <= weight { //nolint:gosec // Nothing here is secret.
				chosen = i
			}
		}
		if chosen < 0 {
			break
		}
		request := queue[chosen] //nolint:gosec // weights is as long as queue.
		request.picked++
		picks, weights[chosen] = append(picks, request), request.weight(now)
	}
	return picks
}
