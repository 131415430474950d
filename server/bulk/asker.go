package bulk

import (
	"context"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
)

// Asker returns who asked for a request and why, as its header says. That names a person, so the read is audited.
func (s *Service) Asker(ctx context.Context, ref Reference) (egov.Requester, error) {
	if err := audit.Record(ctx, audit.ReadHeader, ref.id()); err != nil {
		return egov.Requester{}, err
	}
	request, err := s.find(ctx, s.Operator(), ref)
	return request.Requester, err
}
