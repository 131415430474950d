package bulk

import (
	"context"
	"maps"
	"slices"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
)

// KnownContexts returns the contexts of ISZR, of the configuration, and of all requests that were accepted, sorted.
func (s *Service) KnownContexts(ctx context.Context) ([]string, error) {
	known, err := s.store.UsedContexts(ctx)
	known = append(known, fais.ContextROB, fais.ContextROS)
	known = slices.AppendSeq(known, maps.Keys(s.config.Limits.Contexts))
	slices.Sort(known)
	return slices.Compact(known), err
}
