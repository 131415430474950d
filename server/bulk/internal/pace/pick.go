package pace

import (
	"math"
	"math/rand/v2"
	"time"
)

// firstShare is the share of its items that a request may have out before it has any result.
// So a few bad items that never get an answer cannot take all the slots of their context.
const firstShare = 0.25

// maxRun bounds how many items one draw takes from a request. Where there are far more requests than
// items to claim, a draw takes several, since each request that a cycle touches costs it statements.
const maxRun = 8

// room returns how many more of the request's items may be claimed in this cycle.
func (r *activeRequest) room() int64 {
	room := r.Claimable()
	if r.Done == 0 {
		allowed := int64(math.Ceil(firstShare * float64(r.Total)))
		room = min(room, allowed-(r.Leased-r.Resting))
	}
	return room - int64(r.picked)
}

// weight grows with the request's age, and falls with the number of its items that have had their turn.
// Both count by their logarithm, so no request's share ever dwindles to nothing:
// a new one gets about half beside one that is a day and 100,000 items old.
func (r *activeRequest) weight(now time.Time) float64 {
	if r.room() <= 0 {
		return 0
	}
	age := max(0, now.Sub(r.ReceivedAt).Seconds())
	served := float64(r.Done + r.Leased + int64(r.picked))
	return (1 + math.Log1p(age)) / (1 + math.Log1p(served))
}

// pick draws the requests that a context's next count items come from. It returns fewer if the items run out.
func pick(queue []*activeRequest, count int, now time.Time) []*activeRequest {
	if count <= 0 {
		return nil
	}
	weights := make([]float64, len(queue))
	for i, request := range queue {
		weights[i] = request.weight(now)
	}
	run := min(1+len(queue)/count, maxRun)
	var picks []*activeRequest
	for len(picks) < count {
		chosen := drawIndex(weights)
		if chosen < 0 {
			break
		}
		request := queue[chosen]
		for range min(run, count-len(picks), int(request.room())) {
			request.picked++
			picks = append(picks, request)
		}
		weights[chosen] = request.weight(now)
	}
	return picks
}

// drawIndex returns an index with a chance in proportion to its weight, or -1 if all weights are zero.
func drawIndex(weights []float64) int {
	total := 0.0
	for _, weight := range weights {
		total += weight
	}
	left := rand.Float64() * total //nolint:gosec // Nothing here is secret.
	chosen := -1
	for i, weight := range weights {
		if weight == 0 {
			continue
		}
		chosen = i
		left -= weight
		if left < 0 {
			break
		}
	}
	return chosen
}
