package bulk

import (
	"context"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
)

// SystemState is how ISSS or ISZR stands.
type SystemState string

// The states of a system.
const (
	SystemNotConfigured SystemState = "not-configured"
	// SystemNotTried means that no item has been sent to it, so nobody knows whether it works.
	SystemNotTried SystemState = "not-tried-yet"
	SystemUp       SystemState = "up"
	SystemDown     SystemState = "down"
)

// StateOf tells how one of [Monitor.Links] stands. A link without an outage is not always up.
func (s *Service) StateOf(ctx context.Context, link Link) (SystemState, error) {
	system := egov.System(link.Name)
	switch {
	case link.Outage != nil:
		return SystemDown, nil
	case system == egov.ISSS && s.config.ISSS == nil, system == egov.ISZR && s.config.ISZR == nil:
		return SystemNotConfigured, nil
	}
	called, err := s.store.HasCalled(ctx, system)
	if err != nil || !called {
		return SystemNotTried, err
	}
	return SystemUp, nil
}
