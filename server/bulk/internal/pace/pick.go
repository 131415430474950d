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
	// picked counts how often the request has been drawn in this cycle.
	picked int
}

// weight grows with the request's age, and falls with the number of its items that have had their turn.
// Both count by their logarithm, so no request's share ever dwindles to nothing:
// a new one gets about half beside one that is a day and 100,000 items old.
func (c *candidate) weight(now time.Time) float64 {
	if int64(c.picked) >= c.Claimable() {
		return 0
	}
	age := max(0, now.Sub(c.ReceivedAt).Seconds())
	served := float64(c.Done + c.Leased + int64(c.picked))
	return (1 + math.Log1p(age)) / (1 + math.Log1p(served))
}

// pick draws the requests that a context's next count items come from. It returns fewer if the items run out.
func pick(queue []*candidate, count int, now time.Time) []*candidate {
	weights := make([]float64, len(queue))
	for i, request := range queue {
		weights[i] = request.weight(now)
	}
	var picks []*candidate
	for range count {
		chosen := drawIndex(weights)
		if chosen < 0 {
			break
		}
		request := queue[chosen]
		request.picked++
		picks = append(picks, request)
		weights[chosen] = request.weight(now)
	}
	return picks
}

// drawIndex returns an index with a chance in proportion to its weight, or -1 if all weights are zero.
// It takes one pass: each index replaces the choice so far with a chance of its share of the total so far.
func drawIndex(weights []float64) int {
	chosen := -1
	total := 0.0
	for i, weight := range weights {
		total += weight
		if weight > 0 && rand.Float64()*total <= weight { //nolint:gosec // Nothing here is secret.
			chosen = i
		}
	}
	return chosen
}
