package pace

import (
	"time"

	store "github.com/roadside-xroad/roadside/store/bulk"
)

// newcomerGate spaces the probes of requests of writes that have come since a pause began, and have lost none.
//
// What looks like an outage may be the older requests' own trouble, so a newcomer does not wait out the delay that
// their losses have built up. Newcomers build up a delay of their own, or a stream of them would lose a write each.
type newcomerGate struct {
	losses  int
	opensAt time.Time
}

// admitsNewcomer reports whether a request may risk a write although a pause has put such probes off.
func (c *cycle) admitsNewcomer(pause store.Pause, request *activeRequest) bool {
	isNewcomer := request.parsed.HasEffect() && !request.hasLostWrite && request.ReceivedAt.After(pause.Since)
	return isNewcomer && !c.newcomers.opensAt.After(c.tx.Now)
}

func (c *cycle) noteLoss(change pauseChange) {
	if request := c.catalogue.byKey[change.requestKey]; request != nil && change.lostWrite {
		request.hasLostWrite = true
	}
	switch {
	case change.finding == outageOver && !change.lostWrite:
		c.newcomers = newcomerGate{}
	case !change.byNewcomer || change.finding == outageMet:
	case change.lostWrite:
		c.newcomers.losses++
		c.newcomers.opensAt = c.tx.Now.Add(delayAfterLosses(c.newcomers.losses, c.config.Tick))
	default:
		c.newcomers.opensAt = c.tx.Now
	}
}
